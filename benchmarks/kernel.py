"""Response spectra of a real record beside sgsim and pyrotd; threads and memory."""

import time
import warnings
from collections.abc import Iterator
from functools import partial
from types import ModuleType

import numpy as np
from sgsim.motion.signal import response_spectra as sgsim_spectra

import rvtdmf as rd
from benchmarks.harness import Row, peak_memory, race, seconds

PERIODS = np.linspace(0.05, 6, 596)
DAMPINGS = np.geomspace(0.005, 0.5, 15)
EVERYDAY_PERIODS = np.geomspace(0.01, 10, 100)

_MEMORY = """
import numpy as np, rvtdmf as rd
motion = rd.Motion(np.random.default_rng(0).standard_normal(60_000), 0.005, "g")
rd.response_spectra(motion, np.linspace(0.05, 6, {}), np.geomspace(0.005, 0.5, 15))
"""


def typical_pair() -> tuple[rd.Motion, rd.Motion]:
    """Return the pair of median length in FEMA P695's far-field set."""
    pairs = sorted(rd.fema_p695("farfield"), key=lambda pair: pair[0].acc.size)
    return pairs[len(pairs) // 2]


def import_pyrotd() -> ModuleType:
    """Return pyrotd, held to one process."""
    with warnings.catch_warnings(action="ignore"):
        import pyrotd
    pyrotd.processes = 1
    return pyrotd


def _whole_grid(motion: rd.Motion, which: str) -> Iterator[Row]:
    acc, dt = motion.acc.copy(), motion.dt
    grid = partial(rd.response_spectra, motion, PERIODS, DAMPINGS)
    peer, whole, sd = race(
        lambda: [sgsim_spectra(dt, acc, PERIODS, damping) for damping in DAMPINGS],
        partial(grid, threads=1),
        partial(grid, threads=1, quantities="sd"),
        rounds=7,
    )
    for what, ours, least in (("Sd, Sv and Sa", whole, 10), ("Sd alone", sd, 15)):
        detail = f"{seconds(ours)} against {seconds(peer)}; {acc.size} samples"
        label = f"{what}, 596 periods by 15 dampings, {which}"
        yield Row(label, peer / ours, "× sgsim", at_least=least, detail=detail)


def measure() -> Iterator[Row]:
    """Time the public call, with true peaks; the peers read theirs at the samples."""
    pyrotd = import_pyrotd()
    motion = typical_pair()[0]
    acc, dt = motion.acc.copy(), motion.dt
    suite = [h for pair in rd.fema_p695("farfield") for h in pair]
    yield from _whole_grid(motion, "median record")
    yield from _whole_grid(max(suite, key=lambda h: h.acc.size), "longest record")

    ours, *peers = race(
        lambda: rd.response_spectra(motion, EVERYDAY_PERIODS, 0.05, threads=1),
        lambda: sgsim_spectra(dt, acc, EVERYDAY_PERIODS, 0.05),
        lambda: pyrotd.calc_spec_accels(dt, acc, 1 / EVERYDAY_PERIODS, 0.05),
        rounds=15,
    )
    for name, peer in zip(("sgsim", "pyrotd"), peers, strict=True):
        detail = f"{seconds(ours)} against {seconds(peer)}"
        yield Row("100 periods at 5 %", peer / ours, f"× {name}", 1, detail=detail)

    for what, motions, rounds in (("one record", motion, 41), ("44 records", suite, 5)):
        call = partial(rd.response_spectra, motions, PERIODS, DAMPINGS)
        one, two = race(
            partial(call, threads=1),
            partial(call, threads=2),
            rounds=rounds,
            clock=time.perf_counter,
        )
        detail = f"{seconds(two)} against {seconds(one)}"
        yield Row(f"Two threads, {what}", one / two, "× one", 1.7, detail=detail)

    few, many = (peak_memory(_MEMORY.format(count)) for count in (60, 6000))
    detail = f"{many:.3f} GB against {few:.3f} GB; 60,000 samples, 15 dampings"
    yield Row("Memory, 6,000 periods", many / few, "× 60 periods", None, 1.2, detail)
