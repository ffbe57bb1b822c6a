"""Stage 2: from a grid to tables, with their times and columns parsed but no roles given.

`scanning` goes over the files and `table` over one grid. `header` and `samples` find where the
rows begin, `clock_finding` each `clock`, `skipped_rows` those that are no samples, and `cuts` a
broken end. The other `columns` are kept as numbers or as labels, such as those of `quality`. Once
all files are scanned, `day_order` settles their dates and undoes a spreadsheet's `swaps`.
"""
