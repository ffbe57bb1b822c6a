"""Stage 4: from the tracks of all files to the signals of an Export.

`joining` decides which tracks are one signal, and `merging` lays them together.
"""
