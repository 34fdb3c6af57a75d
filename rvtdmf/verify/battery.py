"""All the checks, in order."""

from collections.abc import Iterator

from rvtdmf.verify import matching, oscillators, vibration
from rvtdmf.verify.check import Check


def checks() -> Iterator[Check]:
    """Run every check, and yield each as it ends."""
    yield from oscillators.against_mpmath()
    yield from oscillators.against_closed_forms()
    yield from vibration.against_quadrature()
    yield from vibration.against_simulation()
    yield from matching.against_target()
