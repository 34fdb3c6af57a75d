"""RotD50 of a real pair beside pyrotd."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import rvtdmf as rd
from benchmarks.harness import Row, race, seconds
from benchmarks.kernel import EVERYDAY_PERIODS, import_pyrotd, typical_pair


def measure() -> Iterator[Row]:
    """Time the public call, with true peaks; pyrotd computes PSA alone."""
    pyrotd = import_pyrotd()
    h1, h2 = typical_pair()
    count = max(h1.acc.size, h2.acc.size)
    padded = [np.pad(h.acc, (0, count - h.acc.size)) for h in (h1, h2)]
    call = partial(rd.rotd_spectra, h1, h2, EVERYDAY_PERIODS, 0.05, threads=1)
    peer, psa, whole = race(
        lambda: pyrotd.calc_rotated_spec_accels(
            h1.dt, *padded, 1 / EVERYDAY_PERIODS, 0.05, percentiles=[50]
        ),
        partial(call, quantities="psa"),
        call,
    )
    for what, ours in (("PSA", psa), ("Sd, Sv and Sa", whole)):
        detail = f"{seconds(ours)} against {seconds(peer)}; {count} samples"
        label = f"RotD50 of {what}, 100 periods"
        yield Row(label, peer / ours, "× pyrotd", at_least=10, detail=detail)
