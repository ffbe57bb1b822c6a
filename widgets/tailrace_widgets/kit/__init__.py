"""The parts from which every workbench is built."""
