"""What the text of a cell means, whatever the file or the layout.

`kinds` takes a first look. `numerals` reads one number and `numbers` a column of them. `patterns`
is the grammar of written times, `stamps` reads a column of them, and `counts` times that are
numbers. `units` and `words` are the vocabulary of headers.
"""
