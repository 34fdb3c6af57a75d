"""Peak displacement, velocity and absolute acceleration of many oscillators.

Three passes narrow the search. The first strides through the record for eight
oscillators at once. The second steps through only those chunks whose bound reaches the
largest value seen. The third solves, one oscillator at a time, the few steps left.
"""

from collections.abc import Sequence

import numpy as np

from rvtdmf.checks import Array
from rvtdmf.kernel import bounds
from rvtdmf.kernel.bank import Batch, batches, normalised, si_factors
from rvtdmf.kernel.bounds import FIRST, HIGHEST, SECOND, STEEPEST, largest, sizes
from rvtdmf.kernel.compiling import entry, inline, inner
from rvtdmf.kernel.lanes import (
    LANES,
    Pack,
    above,
    first_lane,
    larger,
    load,
    pack_rows,
    smaller,
    spread,
    store,
)
from rvtdmf.kernel.step import PIECE, advance, free_peak, mix, step_peak
from rvtdmf.kernel.strides import (
    GROUP_ROWS,
    THETA,
    C,
    K,
    Stride,
    fill_group,
    step_floats,
    step_packs,
    sweep,
)
from rvtdmf.kernel.track import Track, new_track

_SPAN = 8
"""Steps that the second pass hands to the third together."""

# Rows for each span handed on: x and v at its start, then its three bounds.
_SPAN_ROWS = 5
# Rows of the results: the three peaks, their times, and x and v after the last step.
_TIMES, _LAST = 3, 6
# The passes agree only to round-off, so each leaves the next this much room.
_ROOM = 1 - 1e-10


class PeakFinder:
    """Oscillators of given periods (s, positive) and dampings, ready for one `dt`."""

    def __init__(self, periods: Array, dampings: Array, dt: float) -> None:
        self._dt, self._count = dt, len(periods)
        self._batches = batches(periods, dampings, dt)

    def __call__(
        self, acc: Array, wanted: Sequence[int] = (0, 1, 2), *, sampled: bool = False
    ) -> tuple[Array, Array]:
        """Return peaks in SI and their times in s, each shaped (wanted, oscillator).

        `wanted` picks among displacement (0), velocity (1) and acceleration (2). With
        `sampled`, peaks are read as agencies do, and not after the last sample.
        """
        (samples,), steps, unit = normalised([acc], tail=not sampled)
        rows = list(wanted)
        floors = np.full(3, np.inf)
        floors[rows] = 0.0
        found = np.empty((2 * _TIMES, self._count))
        room = steps // _SPAN + 1
        spans, starts = pack_rows(_SPAN_ROWS * room), np.empty(room, np.int64)
        scratch = pack_rows(GROUP_ROWS), pack_rows(_LAST + 2), spans, starts
        for batch in self._batches:
            track = new_track(samples, batch.stride)
            _find(track, steps, batch, floors, sampled, scratch, found)
        peaks = found[rows] * si_factors(unit, self._dt)[rows, None]
        return peaks, found[_TIMES:][rows] * self._dt


@entry
def _find(
    track: Track,
    steps: int,
    batch: Batch,
    floors: Array,
    sampled: bool,
    scratch: tuple[Array, Array, Array, np.ndarray],
    found: Array,
) -> None:
    stride, theta, xi, places = batch
    group, best, spans, starts = scratch
    for row in range(len(theta)):
        fill_group(group, theta, xi, row, stride)
        sweep(track.features, stride, group, track.marks)
        _mark_peaks(group, track.marks, steps // stride.samples, floors, best)
        count = _screen(track, steps, stride, group, best, spans, starts)
        _solve(track.acc, steps, sampled, group, spans, starts, count, best)
        for lane in range(LANES):
            if row * LANES + lane < len(places):
                for result in range(2 * _TIMES):
                    found[result, places[row * LANES + lane]] = best[result, lane]


@inline
def _mark_peaks(
    group: Array, marks: Array, last: int, floors: Array, best: Array
) -> None:
    """Start `best` from the largest responses at the ends of chunks."""
    k, c = load(group, K), load(group, C)
    top = spread(floors[0]), spread(floors[1]), spread(floors[2])
    for mark in range(last + 1):
        top = largest(
            top, sizes(k, c, load(marks, 2 * mark), load(marks, 2 * mark + 1))
        )
    for quantity in range(3):
        store(best, quantity, top[quantity] * _ROOM)
        store(best, _TIMES + quantity, spread(0.0))


@inline
def _exceeds(reach: Pack, top: Pack) -> bool:
    excess = larger(larger(reach[0] - top[0], reach[1] - top[1]), reach[2] - top[2])
    return above(excess, 0.0) != 0


@inline
def _added(a: Pack, b: Pack) -> Pack:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inner
def _screen(
    track: Track,
    steps: int,
    stride: Stride,
    group: Array,
    best: Array,
    spans: Array,
    starts: np.ndarray,
) -> int:
    """Raise `best` to the sampled peaks; list and count the spans that may beat it."""
    acc, _, limits, marks, _ = track
    t, k, c = step_packs(group), load(group, K), load(group, C)
    long_chord = bounds.chord_terms(k, c, float(stride.samples))
    short_chord = bounds.chord_terms(k, c, 1.0)
    energy = bounds.energy_terms(k, c, load(group, THETA))
    stiff = above(k, PIECE * PIECE) != 0
    top = load(best, 0), load(best, 1), load(best, 2)
    last, count = (steps - 1) // stride.samples, 0
    for chunk in range(last + 1):
        start, highest = chunk * stride.samples, limits[chunk, HIGHEST]
        x, v = load(marks, 2 * chunk), load(marks, 2 * chunk + 1)
        if stride.by_moments:
            after = sizes(k, c, load(marks, 2 * chunk + 2), load(marks, 2 * chunk + 3))
            ends = largest(sizes(k, c, x, v), after)
            dx, dv = limits[chunk, FIRST], limits[chunk, SECOND]
            reach = _added(ends, bounds.chord_slack(long_chord, ends, highest, dx, dv))
        else:
            reach = bounds.energy_reach(energy, x, v, acc[start], limits, chunk)
        if chunk < last and not _exceeds(reach, top):
            continue
        steepest = limits[chunk, STEEPEST]
        stop = steps if chunk == last else start + stride.samples
        while start < stop:
            store(spans, _SPAN_ROWS * count, x)
            store(spans, _SPAN_ROWS * count + 1, v)
            ends, free = sizes(k, c, x, v), spread(0.0)
            for n in range(start, start + _SPAN if start + _SPAN < stop else stop):
                a0, a1 = acc[np.uint64(n)], acc[np.uint64(n + 1)]
                if stiff:
                    free = larger(free, bounds.free_energy(energy, x, v, a0, a1))
                x, v = advance(t, x, v, a0, a1)
                ends = largest(ends, sizes(k, c, x, v))
            dx, dv = highest / 8, steepest / 8
            reach = _added(ends, bounds.chord_slack(short_chord, ends, highest, dx, dv))
            if stiff:
                rx, rv, ra = bounds.envelope_reach(energy, free, highest, steepest)
                reach = (
                    smaller(reach[0], rx),
                    smaller(reach[1], rv),
                    smaller(reach[2], ra),
                )
            if _exceeds(reach, top):
                top = largest(top, (ends[0] * _ROOM, ends[1] * _ROOM, ends[2] * _ROOM))
                store(spans, _SPAN_ROWS * count + 2, reach[0])
                store(spans, _SPAN_ROWS * count + 3, reach[1])
                store(spans, _SPAN_ROWS * count + 4, reach[2])
                starts[count] = start
                count += 1
            start += _SPAN
        store(best, _LAST, x)
        store(best, _LAST + 1, v)
    for quantity in range(3):
        store(best, quantity, top[quantity])
    return count


@inner
def _solve(
    acc: Array,
    steps: int,
    sampled: bool,
    group: Array,
    spans: Array,
    starts: np.ndarray,
    count: int,
    best: Array,
) -> None:
    """Raise `best` to the peaks within the listed spans and after the record."""
    for quantity in range(3):
        for span in range(count):
            row, start = _SPAN_ROWS * span, starts[span]
            lanes = above(load(spans, row + 2 + quantity), load(best, quantity))
            while lanes:
                lane = first_lane(lanes)
                lanes &= lanes - 1
                t, k, c = step_floats(group, lane), group[K, lane], group[C, lane]
                of, peak = mix(quantity, k, c), best[quantity, lane]
                state = spans[row, lane], spans[row + 1, lane]
                for n in range(
                    start, start + _SPAN if start + _SPAN < steps else steps
                ):
                    a0, a1 = acc[np.uint64(n)], acc[np.uint64(n + 1)]
                    end = advance(t, state[0], state[1], a0, a1)
                    value, time = step_peak(k, c, of, state, end, a0, a1, sampled, peak)
                    if value > peak:
                        peak, best[_TIMES + quantity, lane] = value, n + time
                    state = end
                best[quantity, lane] = peak
        for lane in range(0 if sampled else LANES):
            k, c, peak = group[K, lane], group[C, lane], best[quantity, lane]
            state = best[_LAST, lane], best[_LAST + 1, lane]
            value, time = free_peak(k, c, mix(quantity, k, c), state, peak)
            if value > peak:
                best[quantity, lane], best[_TIMES + quantity, lane] = (
                    value,
                    steps + time,
                )
