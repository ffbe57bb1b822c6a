"""Tables as files that a spreadsheet opens safely."""

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Write a table as CSV, with its index if that has a name.

    A list becomes names parted by semicolons. Text that a spreadsheet would run as a formula
    gets an apostrophe in front. The byte-order mark makes Excel read the file as UTF-8.
    """
    if any(table.index.names):
        table = table.reset_index(allow_duplicates=True)
    safe = table.set_axis(range(table.shape[1]), axis=1)
    for position, kind in enumerate(safe.dtypes):
        if kind.kind == "O":
            safe[position] = safe[position].map(_as_text)
    header = [str(_as_text(name)) for name in table.columns]
    return safe.to_csv(index=False, header=header).encode("utf-8-sig")


def _as_text(cell: object) -> object:
    if isinstance(cell, list | tuple):
        cell = "; ".join(map(str, cell))
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell


def table_file(name: str, table: pd.DataFrame) -> tuple[str, bytes]:
    """Give a table's file name and content: Parquet if it has a row for each time, else CSV."""
    if isinstance(table.index, pd.DatetimeIndex):
        return f"{name}.parquet", table.to_parquet()
    return f"{name}.csv", csv_bytes(table)
