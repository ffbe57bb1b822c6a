"""Stage 1: from what the caller names to grids of cells.

`sources` lists the files, and `opening` makes a `grid` of each: through `delimited` (with
`decoding` and `dialect`), `workbooks` or `frames`.
"""

from tailrace.reading.containers.opening import grids, name_of, preview

__all__ = ["grids", "name_of", "preview"]
