"""Recorded accelerograms: file formats, processing, flatfiles and export."""
