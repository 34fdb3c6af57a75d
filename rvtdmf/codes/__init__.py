"""Design spectra: those of building codes, and the user's own tables."""

from rvtdmf.codes.chile import nch433, nch2369, nch2369_2003, nch2745
from rvtdmf.codes.colombia import nsr10
from rvtdmf.codes.europe import ec8
from rvtdmf.codes.japan import japan_bsl
from rvtdmf.codes.registry import CODES, build
from rvtdmf.codes.spectrum import DesignSpectrum
from rvtdmf.codes.usa import asce7

__all__ = [
    "CODES",
    "DesignSpectrum",
    "asce7",
    "build",
    "ec8",
    "japan_bsl",
    "nch433",
    "nch2369",
    "nch2369_2003",
    "nch2745",
    "nsr10",
]
