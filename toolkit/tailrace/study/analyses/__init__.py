"""Each analysis as a study runs it: its table in study.toml, and what it finds."""
