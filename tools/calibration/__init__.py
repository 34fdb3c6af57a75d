"""Rebuild the calibrated rms duration: ``python -m tools.calibration``."""
