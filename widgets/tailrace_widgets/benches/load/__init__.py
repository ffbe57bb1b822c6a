"""Load: from files to signals."""
