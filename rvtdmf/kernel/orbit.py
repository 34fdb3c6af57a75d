"""What the searches along the orbit of two components share."""

from typing import NamedTuple

import numpy as np

from rvtdmf.checks import Array
from rvtdmf.kernel import bounds
from rvtdmf.kernel.bounds import FIRST, HIGHEST, SECOND, largest, sizes
from rvtdmf.kernel.compiling import inline, inner
from rvtdmf.kernel.lanes import LANES, Pack, load, smaller, store
from rvtdmf.kernel.strides import THETA, C, K, Stride, chunk_features, sweep


class Track(NamedTuple):
    """One component, and a group's response to it from chunk to chunk."""

    acc: Array
    features: Array
    limits: Array
    marks: Array
    """Two rows for each chunk: x and v at its start."""
    slacks: Array
    """Three rows for each chunk: how far each response strays from its chord, or,
    unless the stride is by moments, from zero."""


@inner
def new_track(acc: Array, stride: Stride) -> Track:
    """Return a track that is at rest until it is followed."""
    limits = bounds.ground_limits(acc, stride)
    marks = np.zeros((2 * len(limits) + 2, LANES))
    slacks = np.zeros((3 * len(limits), LANES))
    return Track(acc, chunk_features(acc, stride), limits, marks, slacks)


@inner
def follow(track: Track, stride: Stride, group: Array) -> None:
    """Fill a track's marks and slacks for a group."""
    acc, features, limits, marks, slacks = track
    sweep(features, stride, group, marks)
    k, c = load(group, K), load(group, C)
    chord = bounds.chord_terms(k, c, float(stride.samples))
    energy = bounds.energy_terms(k, c, load(group, THETA))
    for chunk in range(len(limits)):
        x, v = load(marks, 2 * chunk), load(marks, 2 * chunk + 1)
        if stride.by_moments:
            after = sizes(k, c, load(marks, 2 * chunk + 2), load(marks, 2 * chunk + 3))
            ends = largest(sizes(k, c, x, v), after)
            dx, dv = limits[chunk, FIRST], limits[chunk, SECOND]
            slack = bounds.chord_slack(chord, ends, limits[chunk, HIGHEST], dx, dv)
        else:
            a = acc[chunk * stride.samples]
            slack = bounds.energy_reach(energy, x, v, a, limits, chunk)
        store(slacks, 3 * chunk, slack[0])
        store(slacks, 3 * chunk + 1, slack[1])
        store(slacks, 3 * chunk + 2, slack[2])


@inline
def bend_weights(group: Array) -> Pack:
    """Return p and q such that y strays from a step's chord by p|y''| + q|y'''|.

    Both derivatives are those at the start of the step. Within it y'' vibrates freely,
    which bounds it; at short periods the free part of y itself is the tighter bound.
    """
    k, c, theta = load(group, K), load(group, C), load(group, THETA)
    weight = smaller(2.0 * (theta + c) * (theta + c) / (k * k), 0.125)
    return weight, weight * smaller(1.0 / theta, 1.0)


@inline
def bends(k: Pack, c: Pack, of: Pack, x: Pack, v: Pack, a0: float, a1: float) -> Pack:
    """Return y'' and y''' at the start of a step, with their signs changed."""
    second = k * x + c * v + a0
    third = k * v - c * second + (a1 - a0)
    fourth = 0.0 - k * second - c * third
    return of[0] * second + of[1] * third, of[0] * third + of[1] * fourth
