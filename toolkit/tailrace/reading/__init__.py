"""From files to signals, in four stages. `reader.read_signals` runs them in this order.

1. `containers` opens folders, archives, text, workbooks and Parquet, and gives grids of cells.
2. `tables` finds a grid's header and clocks, and parses its columns in one pass.
3. `tracks` gives each column a role, by the table's layout. A track is one signal of one table.
4. `signals` joins the tracks of all files.

A stage imports only from those before it, and from `cells`, which says what a cell's text means:
a number, a time, a unit or a column's role. `options`, `limits`, `errors` and `raw` serve all.

The names in `__init__.pyi` are for the workbenches, and may change. Each loads on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
