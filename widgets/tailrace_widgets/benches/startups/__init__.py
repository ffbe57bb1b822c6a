"""Finding starts, and judging them against an envelope."""
