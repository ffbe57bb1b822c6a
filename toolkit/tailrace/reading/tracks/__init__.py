"""Stage 3: from a table to tracks, each one signal as that table has it.

`layouts` leads. `roles` and `tags` sort the columns, or `analyzer` does and flags its `artefacts`.
Each `track` gets its name from `naming`, its times from `timeline`, and its gaps from `blanks`.
"""
