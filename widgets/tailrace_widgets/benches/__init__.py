"""One workbench a task. In each, `state` holds the settings and `bench` lays them out."""
