"""The arrays that the kernel is given. Lengths are in ground metres, east and north."""

from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from terrainplume.common.arrays import Array

TILE_SIDE = 16
LANES = TILE_SIDE**2
WIDTH = 16
"""The kernel takes this many lanes at once, and a tile's count is a multiple of it."""
STEPS_PER_OCTAVE, NODE_SHIFT = 16, 19
"""Curves are tabulated at the float32 distances that end in `NODE_SHIFT` zero bits."""
FINER_STEPS = 8
"""A segment with a kink or a jump is cut into this many, and so on if need be."""
NO_LID = 1e9
NO_LATTICE = -1
_CACHE_LINE = 64
Record: TypeAlias = Any
"""One element of an array of one of the record types below, as numba sees it."""


def _fields(**names_by_type: str) -> list[tuple[str, str]]:
    return [(name, kind) for kind, names in names_by_type.items() for name in names.split()]


def aligned_zeros(shape: tuple[int, ...], kind: DTypeLike) -> Array:
    """Allocate zeros from the start of a cache line, where vectors are stored twice as fast."""
    size = int(np.prod(shape)) * np.dtype(kind).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return np.asarray(raw[start : start + size].view(kind).reshape(shape))


class Curve(IntEnum):
    """What a part of a plume tabulates against distance."""

    SIGMA_Y = 0
    SIGMA_Z = 1
    HEIGHT = 2
    STRENGTH = 3
    """The part's share of the emission over its speed, in s/m."""
    SLOWNESS = 4
    LID = 5
    LOFT = 6
    EXPONENT = 7
    LENGTH = 8
    """This and `AREA` are those of a stretched profile, over σz."""
    AREA = 9
    FREE_SHARE = 10
    MIXED_TO = 11


PART = np.dtype(
    [
        *_fields(
            f4="east north origin_east origin_north last shear unblocked edge breadth widening",
            u4="case first_piece last_piece",
            i4="profile radial on_ground finer by_lane lattice is_blocked",
        ),
        ("curve", "i4", len(Curve)),
        ("constant", "f4", len(Curve)),
    ],
    align=True,
)
"""One part of one source's plume in one hour, which blows toward (`east`, `north`).

Its distances count from an origin, in metres from the source, and it ends at the `last`.
At a distance x, its edge is no more than `breadth` + `widening` x from its axis.
`curve` is where each curve starts in the pool, or -1 if it is the `constant`.
`finer` is -1, or starts a row of the pool that tells, for each segment, where among the curves'
later values it is cut finer, or else holds 0. `lattice` is the lattice that can replace the part.
The curves of a part that is `by_lane` hold the values for one tile's lanes, and have no nodes.
"""

PIECE = np.dtype(
    _fields(
        f8="east north",
        f4="base share radius xx yy xy base_variance slope_east slope_north density",
        i4="after first_edge last_edge is_area",
    ),
    align=True,
)
"""A point source, or a node of the tree into which a line or an area is cut.

Its descendants follow it, up to `after`. Only leaves have edges.
"""

TILE = np.dtype(
    _fields(f8="east north", f4="half_width half_height lowest highest", i4="count group raised"),
    align=True,
)
"""A tile has up to `LANES` neighbouring cells. It is `raised` if any is above the ground."""


class Series(IntEnum):
    HOURLY = 0
    BLOCK = 1
    DAILY_MAX = 2
    ROLLING = 3


class Reduction(IntEnum):
    HIGHEST = 0
    """The `depth` highest values are kept; see `statistics.ranks` for their layout."""
    COUNT = 1
    SUM = 2
    EVERY_HOUR = 3


PENDING, FLOOR, WAITING, COUNTERS = 0, 1, 2, 2 + LANES // WIDTH
"""A statistic counts the hours for which its series is still above 0.

It also keeps the bits of a floor, under which no lane's last rank is, and for each vector counts
the values that wait to be ranked.
"""


RUNNING_STATISTIC = np.dtype(
    _fields(
        u4="total series hours reduction depth batch first_pair last_pair row result_row",
        f4="threshold",
    ),
    align=True,
)
"""A statistic's state has rows for the period under way, and then rows for its result.

One that keeps a `depth` of ranks takes in a `batch` of periods at once, by comparing some pairs.
"""

_CELL_ROWS = "east north elevation height hill"
CELL_ROWS = len(_CELL_ROWS.split())


def _rows(numbers: list[tuple[str, str]], **names_by_type: str) -> np.dtype[np.void]:
    """Make a record of rows for a tile's lanes, and then of a few single numbers.

    The padding keeps rows from lying a multiple of 4 kB apart, which processors take for a clash.
    """
    line = _CACHE_LINE // 4
    rows = [(name, kind, LANES + line) for name, kind in _fields(**names_by_type)]
    return np.dtype([*rows, *numbers, ("padding", "i4", line - len(numbers))], align=True)


WORK = _rows(
    _fields(i4="first_node segments is_located"),
    f4=f"{_CELL_ROWS} distance across node fraction sigma_y sigma_z plume_height strength "
    "slowness lid loft exponent length area free_share flagpole value slopes strip_start "
    "strip_stop",
    i4="target",
)
"""A tile has these working rows, and the segments of the curves that its lanes lie in."""

PLACES = _rows(
    _fields(i4="first_ring last_ring first_level last_level", f4="least_headroom"),
    f4="level outward upward hill_upward per_distance headroom near_low near_high far_low far_high",
    i4="node hill_node",
)
"""Where a tile's lanes lie in one source's lattices. Hills are `headroom` above them.

The last four floats are the weights of the nodes round a lane, times its `per_distance`.
"""


class Curves(NamedTuple):
    """The curves are kept apart from `Tables`, since numba copies each field of an argument."""

    nodes: Array
    """The distances at which curves are tabulated, and `WIDTH` - 1 more, for vectors to overrun."""
    pool: Array


class Tables(NamedTuple):
    """The physics of a run of hours."""

    first_hour: int
    first_part: Array
    """The index of each hour's first part, followed by the count of parts."""
    parts: Array
    curves: Curves
    rates: Array
    """What a part adds to each total for a C/Q of 1, by the part's `case` and the total."""
    dividing: Array
    """The dividing streamline's height in m, by hour and `physics.terrain.HILL_HEIGHTS`."""
    ozone: Array
    """Each hour's ozone in µg/m³, if NO2 is limited by it."""


class Statistics(NamedTuple):
    """What is kept of the hours. The last three are by hour."""

    kept: Array
    pairs: Array
    """Those of `statistics.ranks.pairs_for`, for each statistic in turn."""
    weights: Array
    backgrounds: Array
    due: Array
    """That of `statistics.plan.due_unreached`."""


class Room(NamedTuple):
    """What one thread works in."""

    works: Array
    totals: Array
    """They are by total and lane, and are 0 between hours."""
    ceilings: Array
    places: Array
    radial_totals: Array
    """Those that each radial lattice gives, by lattice, total and lane."""
    radial_ceilings: Array
    """No lane is above these, by total and radial lattice."""
    is_trusted: Array
    """It is 1 for each radial lattice that serves the tile."""
    rows: Array


NO_CHEMISTRY = (-1, -1, -1)


class Setup(NamedTuple):
    """What stays the same from hour to hour."""

    pieces: Array
    edges: Array
    """Each row has the east and north of both ends of an edge, from its piece's centre."""
    halvings: Array
    """One over each total's half-life, in 1/s."""
    decays: bool
    treatment: int
    no2: tuple[int, int, int]
    """The totals that hold NOx, the direct NO2 and the NO2, or -1. ARM2 has no direct one."""


def _empty(dimensions: int) -> Array:
    return np.zeros((0,) * dimensions, np.float32)


NO_SOURCES = Setup(np.zeros(0, PIECE), _empty(2), _empty(1), False, 0, NO_CHEMISTRY)
NO_HOURS = Tables(
    first_hour=0,
    first_part=np.zeros(1, np.intp),
    parts=np.zeros(0, PART),
    curves=Curves(_empty(1), _empty(1)),
    rates=_empty(2),
    dividing=_empty(2),
    ozone=_empty(1),
)
