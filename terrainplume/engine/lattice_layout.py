"""Lattices: parts of a plume, worked out at rings of distance and levels of relief.

A large grid has many cells for each node, and interpolates. A radial part reaches every tile, and a
cell's place among its nodes is the same in all hours. So `WIDTH` radial lattices are interleaved as
a bundle, which a cell reads at once. A part that is blown downwind has a plain lattice of all but
its crosswind Gaussian.

Where hills block the flow, C = F + w (L - F) from the following and the level plume. The weight w
rises with the height to be climbed, which is the lesser of the hill's and the plume's own above
that ground. A lattice has C and w for the latter, and a cell with a lower hill corrects them.

Each lattice comes with an estimate of its errors. A tile where they are too large, as near the
source, is computed cell by cell.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from terrainplume.common.arrays import Array
from terrainplume.engine.layout import WIDTH

FIRST_RING, RINGS_PER_OCTAVE = 430.0, 8
_FINEST_STEP, DOUBLING = 3.0, 300.0
"""Levels are this many metres apart at the source's base, and twice as far this high above it."""
LEVELS_PER_OCTAVE = DOUBLING * np.log(2) / _FINEST_STEP
MARGIN = 3
"""So many rings and levels at each edge serve only to estimate the others' errors."""


class Layer(IntEnum):
    """What a bundle holds for each half-life. A downwind lattice has only the first two."""

    VALUE = 0
    """The strength, times the vertical density and the share that decay leaves."""
    DOUBT = 1
    """By how much the estimated error of interpolating `VALUE` exceeds the share allowed."""
    EXCESS = 2
    """`VALUE` for the level plume, less that for the following one."""
    WEIGHT = 3
    HILL_WEIGHT = 4
    """Its level is that of the hill's top."""


DOWNWIND_LAYERS, LAYERS = 2, len(Layer)
BUNDLE = np.dtype(
    [
        *((name, "i4", WIDTH) for name in ("step", "case", "first_part", "last_part")),
        *(("source", "i4"), ("is_blocked", "i4"), ("plume_top", "f4")),
    ]
)
"""Each lane is for some radial parts of one case, which lie before its `last_part`, or for none.

A blocked part has a lane to itself. A hill that is more than `plume_top` above a cell is as good as
any higher one.
"""
DOWNWIND = np.dtype([("source", "i4"), ("bundle", "i4"), ("plume_top", "f4")])
"""It is filled along with that `bundle`."""


class Lattices(NamedTuple):
    """The lattices for a run of hours. Radial ones are numbered by bundle, and then by lane."""

    bundles: Array
    radial: Array
    """The values by bundle, half-life, layer, ring, level and lane."""
    hill_doubts: Array
    """They are by bundle, ring and lane, and above 0 where `HILL_WEIGHT` is too rough."""
    of_steps: Array
    """The radial lattices in order of step, where each step's start at its `first_of_step`."""
    first_of_step: Array
    downwinds: Array
    downwind: Array
    """The values by lattice, half-life, layer, ring and level."""
    pieces: Array
    """This and the next two are by source."""
    reliefs: Array
    """The height of each level above the source's base."""
    first_levels: Array
    """The number of the lowest level, where the base has the number 0."""
    halvings: Array
    """The different values in `Setup.halvings`."""
    height: float
    """The receptors' height above the ground."""


def level_numbers(relief: Array) -> Array:
    return np.asarray(np.sign(relief) * LEVELS_PER_OCTAVE * np.log2(1 + abs(relief) / DOUBLING))


def level_reliefs(number: Array) -> Array:
    return np.asarray(np.sign(number) * DOUBLING * (np.exp2(abs(number) / LEVELS_PER_OCTAVE) - 1))
