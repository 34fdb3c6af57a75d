"""Random vibration theory: sources, spectral moments, peaks and the inverse problem."""
