"""A simulated hydropower unit with faults of known signal and onset, and the sample files."""

from tailrace.simulation.faults import Fault
from tailrace.simulation.plant import Simulated, simulate
from tailrace.simulation.samples import sample_path

__all__ = ["Fault", "Simulated", "sample_path", "simulate"]
