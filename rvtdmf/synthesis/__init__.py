"""Synthetic accelerograms: stochastic series, spectral matching, suite acceptance."""
