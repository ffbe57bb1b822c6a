"""The recommended detector. docs/monitor.md explains the method."""
