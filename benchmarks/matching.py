"""Spectral matching beside REQPY, on one thread, both judged by a third integrator."""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from reqpy_M import (
    generate_rotdnn_compatible_record,
    generate_single_component_compatible_record,
)

import rvtdmf as rd
from benchmarks.harness import Row, peak_memory, race, seconds
from rvtdmf.units import G
from tests.synthesis import judge

TARGET = rd.codes.nsr10(aa=0.25, av=0.25, soil="C", ramp=True)
EL_CENTRO_ARRAY_11 = 5  # among the far-field pairs of FEMA P695: 39 s at 0.005 s
KOBE_SHIN_OSAKA = 7  # 41 s at 0.01 s

LONG = """
import warnings, numpy as np, rvtdmf as rd
warnings.simplefilter("ignore", rd.InputWarning)  # of its large displacement
source = rd.PointSource(magnitude=8, distance=200)
shaking = rd.simulate(source, count=1, dt=0.005, seed=1, pad=2.0)[0].acc
record = rd.Motion(np.pad(shaking, (0, 40_001))[:40_001], 0.005, "m/s2")
target = rd.codes.nsr10(aa=0.25, av=0.25, soil="C", ramp=True)
assert rd.match(record, target, period_range=(0.05, 4)).meta["converged"]
"""


def reqpy(member: tuple[rd.Motion, ...]) -> tuple[rd.Motion, ...]:
    """Match a record, or a pair by RotD100, with REQPY's defaults."""
    periods, dt = np.geomspace(0.01, 10, 600), member[0].dt
    size = min(motion.acc.size for motion in member)
    records = [motion.acc[:size] / G for motion in member]
    arguments = (*records, 1 / dt, periods, TARGET(periods) / G)
    options = {"T1PSA": 0.05, "T2PSA": 4.0, "zi": 0.05}
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if len(member) == 1:
            found = generate_single_component_compatible_record(*arguments, **options)
        else:
            found = generate_rotdnn_compatible_record(*arguments, nn=100, **options)
    keys = ["sc"] if len(member) == 1 else ["sc1", "sc2"]
    # The judge starts from a zero.
    return tuple(rd.Motion(np.append(0.0, found[key]), dt, "g") for key in keys)


def ours(member: tuple[rd.Motion, ...]) -> Any:
    """Match with the defaults."""
    return rd.match([member], TARGET, period_range=(0.05, 4), jobs=1)[0]


def contest(what: str, member: tuple[rd.Motion, ...], at_least: float) -> Row:
    """Time both on one record or pair, after a brief one has compiled their loops."""
    brief = tuple(
        m.replace(acc=m.acc[: round(6 / m.dt) : 2], dt=2 * m.dt) for m in member
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours(brief)
    reqpy(brief)
    made: dict[str, Any] = {}
    times = race(
        lambda: made.update(rvtdmf=ours(member)),
        lambda: made.update(REQPY=reqpy(member)),
        rounds=1,
        warm_up=False,
    )
    details = []
    for (name, matched), time in zip(made.items(), times, strict=True):
        misfit = 100 * judge.misfit(matched, TARGET)
        details.append(
            f"{name} {seconds(time)}, misfit {misfit.mean():.2f} % mean and "
            f"{misfit.max():.1f} % largest"
        )
    ratio = times[1] / times[0]
    return Row(what, ratio, "× REQPY", at_least=at_least, detail="; ".join(details))


def measure() -> Iterator[Row]:
    """Match two records and a pair, and gauge the memory of a long one."""
    logging.getLogger("reqpy_M").setLevel(logging.ERROR)
    pairs = rd.fema_p695("farfield")
    yield contest("Match a 41 s record at 0.01 s", pairs[KOBE_SHIN_OSAKA][:1], 5)
    yield contest("Match a 39 s record at 0.005 s", pairs[EL_CENTRO_ARRAY_11][:1], 5)
    yield contest("Match a RotD100 pair, 41 s at 0.01 s", pairs[KOBE_SHIN_OSAKA], 30)
    yield Row("Memory to match 200 s at 0.005 s", peak_memory(LONG), "GB", at_most=2)
