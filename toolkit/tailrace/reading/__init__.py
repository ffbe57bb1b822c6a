"""From bytes to an Export: dialect, timestamps, numbers and layouts."""
