"""Spectra, RotD, damping factors and intensity measures of motions."""
