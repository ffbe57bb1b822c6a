"""Overview: a study's components by status, and the way to and from their workbenches."""
