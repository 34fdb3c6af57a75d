"""Peaks of the response to two components along each of 180 directions.

Two oscillators are run, not 180. The steps near the hull of their orbit bracket the
peak along every direction, and a direction is solved exactly only while its bracket
could change one of the ranks asked for.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rvtdmf.checks import Array
from rvtdmf.kernel.bank import Batch, batches, in_lanes, normalised, si_factors
from rvtdmf.kernel.compiling import entry, inline, inner
from rvtdmf.kernel.hull import CORNERS, LAST, OUTLINE_ROWS, STRAY, outer_steps
from rvtdmf.kernel.lanes import (
    LANES,
    above,
    first_lane,
    larger,
    load,
    pack_rows,
    root,
    spread,
    store,
)
from rvtdmf.kernel.step import PIECE, Pair, advance, free_peak, mix, step_peak
from rvtdmf.kernel.strides import GROUP_ROWS, C, K, fill_group, step_floats
from rvtdmf.kernel.track import Track, follow, new_track

ANGLES = np.radians(np.arange(180.0))
"""The directions, from the first component toward the second."""

# Points of a smooth arc are skipped while that widens a bracket by under this share.
_THINNING = 2e-3


class _Scratch(NamedTuple):
    """Room to work in: for a group as `outer_steps` says, then for one oscillator."""

    group: Array
    outline: Array
    states: Array
    listed: np.ndarray
    own: np.ndarray
    """The oscillator's rows of `listed`."""
    chords: Array
    """The start and end of those steps, in four rows for every eight steps."""
    points: Array
    """Enough of those points to bracket the peaks."""
    cos: Array
    sin: Array
    low: Array
    high: Array
    order: np.ndarray
    """The directions in order of `low`."""


def rotated_peaks(
    records: Array,
    dt: float,
    periods: Array,
    dampings: Array,
    wanted: Sequence[int],
    ranks: Sequence[int],
    *,
    sampled: bool,
) -> Array:
    """Return peaks in SI, shaped (wanted, oscillator, angle); see `PeakFinder`.

    Once sorted over `ANGLES`, they are exact at the `ranks`. With all 180 ranks, each
    is exact. The two components are the rows of `records`.
    """
    (h1, h2), steps, unit = normalised(list(records), tail=not sampled)
    # Bounds are boxes, which fit a polarised pair best along its principal axes.
    turn = math.atan2(2 * (h1 * h2).sum(), (h1 * h1 - h2 * h2).sum()) / 2
    cos, sin = math.cos(turn), math.sin(turn)
    major, minor = cos * h1 + sin * h2, cos * h2 - sin * h1
    directions = in_lanes(ANGLES - turn)
    scratch = _Scratch(
        group=pack_rows(GROUP_ROWS),
        outline=pack_rows(OUTLINE_ROWS),
        states=pack_rows(4 * steps + 4),
        listed=np.empty((steps + 1, 2), np.int64),
        own=np.empty(steps, np.int64),
        chords=pack_rows(4 * (steps // LANES + 1)),
        points=np.empty((2 * steps + 6, 2)),
        cos=np.cos(directions),
        sin=np.sin(directions),
        low=pack_rows(len(directions)),
        high=pack_rows(len(directions)),
        order=np.arange(len(ANGLES)),
    )
    found = np.empty((len(wanted), len(periods), len(ANGLES)))
    asked = np.array(wanted, np.int64), np.array(ranks, np.int64)
    for batch in batches(periods, dampings, dt):
        one, two = new_track(major, batch.stride), new_track(minor, batch.stride)
        _find(one, two, steps, batch, *asked, sampled, scratch, found)
    found *= si_factors(unit, dt)[list(wanted), None, None]
    return found


@entry
def _find(
    one: Track,
    two: Track,
    steps: int,
    batch: Batch,
    wanted: np.ndarray,
    ranks: np.ndarray,
    sampled: bool,
    scratch: _Scratch,
    found: Array,
) -> None:
    stride, theta, xi, places = batch
    group, outline, states, listed = scratch[:4]
    for row in range(len(theta)):
        fill_group(group, theta, xi, row, stride)
        follow(one, stride, group)
        follow(two, stride, group)
        for index in range(len(wanted)):
            quantity = wanted[index]
            count = outer_steps(
                one, two, steps, stride, group, quantity, outline, states, listed
            )
            for lane in range(min(LANES, len(places) - row * LANES)):
                of = mix(quantity, group[K, lane], group[C, lane])
                own = _bracket(one.acc, two.acc, of, lane, count, sampled, scratch)
                _settle(one.acc, two.acc, of, lane, own, ranks, sampled, scratch)
                place = places[row * LANES + lane]
                for angle in range(found.shape[2]):
                    found[index, place, angle] = scratch.low[
                        angle // LANES, angle % LANES
                    ]


@inline
def _gather(
    first: Array,
    second: Array,
    of: Pair,
    lane: int,
    count: int,
    every: int,
    s: _Scratch,
) -> tuple[int, int]:
    """Fill a lane's `own`, `chords` and `points`; count its steps and its points.

    Of each run of steps, the points are its two ends and one in `every` between.
    """
    t, states, chords, points = step_floats(s.group, lane), s.states, s.chords, s.points
    for corner in range(4):
        points[corner, 0] = s.outline[CORNERS + 2 * corner, lane]
        points[corner, 1] = s.outline[CORNERS + 2 * corner + 1, lane]
    own, kept, expected, skipped = 0, 4, -1, 0
    for i in range(count):
        if not s.listed[i, 1] >> lane & 1:
            continue
        n = s.listed[i, 0]
        x1, v1 = states[4 * i, lane], states[4 * i + 1, lane]
        x2, v2 = states[4 * i + 2, lane], states[4 * i + 3, lane]
        y1, y2 = of[0] * x1 + of[1] * v1, of[0] * x2 + of[1] * v2
        x1, v1 = advance(t, x1, v1, first[n], first[n + 1])
        x2, v2 = advance(t, x2, v2, second[n], second[n + 1])
        z1, z2 = of[0] * x1 + of[1] * v1, of[0] * x2 + of[1] * v2
        row, place = 4 * (own // LANES), own % LANES
        chords[row, place], chords[row + 1, place] = y1, y2
        chords[row + 2, place], chords[row + 3, place] = z1, z2
        if n != expected:
            points[kept, 0], points[kept, 1] = y1, y2
            kept, skipped = kept + 1, every
        if skipped == every:
            kept, skipped = kept + 1, 0
        points[kept - 1, 0], points[kept - 1, 1] = z1, z2
        s.own[own] = i
        own, expected, skipped = own + 1, n + 1, skipped + 1
    return own, kept


@inner
def _bracket(
    first: Array,
    second: Array,
    of: Pair,
    lane: int,
    count: int,
    sampled: bool,
    s: _Scratch,
) -> int:
    """Set `low` and `high` about the peak along each direction; count `own` steps."""
    k, c, outline = s.group[K, lane], s.group[C, lane], s.outline
    stray1, stray2 = outline[STRAY, lane], outline[STRAY + 1, lane]
    size = abs(outline[CORNERS, lane]) + abs(outline[CORNERS + 1, lane])
    every = 1
    if k < PIECE * PIECE and stray1 + stray2 > 0.0:
        every = max(int(min(math.sqrt(_THINNING * size / (stray1 + stray2)), 64.0)), 1)
    own, kept = _gather(first, second, of, lane, count, every, s)
    x1, v1 = outline[LAST, lane], outline[LAST + 1, lane]
    x2, v2 = outline[LAST + 2, lane], outline[LAST + 3, lane]
    for row in range(len(s.cos)):
        cos, sin, low = load(s.cos, row), load(s.sin, row), spread(0.0)
        for i in range(kept):
            low = larger(abs(cos * s.points[i, 0] + sin * s.points[i, 1]), low)
        high = low + (abs(cos) * stray1 + abs(sin) * stray2) * float(every * every)
        if not sampled:
            x, v = cos * x1 + sin * x2, cos * v1 + sin * v2
            y, rate = of[0] * x + of[1] * v, of[0] * v - of[1] * (k * x + c * v)
            high = larger(high, root(y * y + rate * rate * (1.0 / k)))
        store(s.low, row, low)
        store(s.high, row, high)
    return own


@inner
def _settle(
    first: Array,
    second: Array,
    of: Pair,
    lane: int,
    own: int,
    ranks: np.ndarray,
    sampled: bool,
    s: _Scratch,
) -> None:
    """Close brackets until none is open about the value at any of the `ranks`."""
    low, high, order = s.low, s.high, s.order
    settled = False
    while not settled:
        # Insertion is quick: the order is that of a moment ago, or of a neighbour.
        for i in range(1, len(order)):
            angle, j = order[i], i
            value = low[angle // LANES, angle % LANES]
            while j > 0 and low[order[j - 1] // LANES, order[j - 1] % LANES] > value:
                order[j] = order[j - 1]
                j -= 1
            order[j] = angle
        settled = True
        for i in range(len(ranks)):
            value = low[order[ranks[i]] // LANES, order[ranks[i]] % LANES]
            for row in range(len(low)):
                lanes = above(load(high, row), value) & ~above(load(low, row), value)
                while lanes:
                    place = first_lane(lanes)
                    lanes &= lanes - 1
                    toward = s.cos[row, place], s.sin[row, place]
                    peak = low[row, place]
                    peak = _solve(
                        first, second, of, lane, own, toward, peak, sampled, s
                    )
                    low[row, place] = high[row, place] = peak
                    settled = False


@inline
def _along(states: Array, row: int, lane: int, toward: Pair) -> Pair:
    return (
        toward[0] * states[row, lane] + toward[1] * states[row + 2, lane],
        toward[0] * states[row + 1, lane] + toward[1] * states[row + 3, lane],
    )


@inline
def _solve(
    first: Array,
    second: Array,
    of: Pair,
    lane: int,
    own: int,
    toward: Pair,
    peak: float,
    sampled: bool,
    s: _Scratch,
) -> float:
    """Raise `peak` to the exact one along a direction."""
    t, k, c = step_floats(s.group, lane), s.group[K, lane], s.group[C, lane]
    cos, sin = toward
    stray = abs(cos) * s.outline[STRAY, lane] + abs(sin) * s.outline[STRAY + 1, lane]
    for row in range((own + LANES - 1) // LANES):
        before = cos * load(s.chords, 4 * row) + sin * load(s.chords, 4 * row + 1)
        after = cos * load(s.chords, 4 * row + 2) + sin * load(s.chords, 4 * row + 3)
        places = above(larger(abs(before), abs(after)), peak - stray)
        while places:
            place = LANES * row + first_lane(places)
            places &= places - 1
            if place >= own:
                break
            n = s.listed[s.own[place], 0]
            a0 = cos * first[n] + sin * second[n]
            a1 = cos * first[n + 1] + sin * second[n + 1]
            start = _along(s.states, 4 * s.own[place], lane, toward)
            end = advance(t, start[0], start[1], a0, a1)
            peak = max(peak, step_peak(k, c, of, start, end, a0, a1, sampled, peak)[0])
    if sampled:
        return peak
    return max(
        peak, free_peak(k, c, of, _along(s.outline, LAST, lane, toward), peak)[0]
    )
