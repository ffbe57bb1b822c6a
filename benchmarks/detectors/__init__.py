"""Every detector, and two of PyOD's, on real and simulated data."""
