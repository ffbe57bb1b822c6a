"""Stage 4: from the tracks of all files to the signals of an Export.

`joining` decides which tracks are one signal, `merging` lays them together, and `condensing`
keeps the notes of many files short.
"""
