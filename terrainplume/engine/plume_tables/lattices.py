"""Which parts get lattices, and how those are laid out. The kernel fills and reads them."""

from collections.abc import Iterator

import numpy as np

from terrainplume.common.arrays import Array
from terrainplume.engine import lattice_layout as lattice
from terrainplume.engine.lattice_layout import (
    BUNDLE,
    DOWNWIND,
    DOWNWIND_LAYERS,
    LAYERS,
    MARGIN,
    Lattices,
)
from terrainplume.engine.layout import WIDTH, Curve, Setup, Tables, aligned_zeros
from terrainplume.engine.model import Model
from terrainplume.engine.plume_tables.tabulation import Extent, values_at
from terrainplume.physics.parts import Profile
from terrainplume.physics.terrain import HILL_HEIGHTS, Treatment

_MOST_HOURS, _LEAST_HOURS = 128, 16
"""The lattices of more hours at once would not stay in the processor's cache."""
_USUAL_BYTES, _MOST_BYTES = 32_000_000, 150_000_000
"""Sources beyond those that fit into the most are computed cell by cell."""
_SAME_IN_TWINS = [each for each in Curve if each != Curve.STRENGTH]
_WHOLE, _FLOAT = np.int64, np.float32
NO_LATTICES = Lattices(
    bundles=np.zeros(0, BUNDLE),
    radial=np.zeros((0,) * 6, _FLOAT),
    hill_doubts=np.zeros((0,) * 3, _FLOAT),
    of_steps=np.zeros(0, _WHOLE),
    first_of_step=np.zeros(0, _WHOLE),
    downwinds=np.zeros(0, DOWNWIND),
    downwind=np.zeros((0,) * 5, _FLOAT),
    pieces=np.zeros(0, _WHOLE),
    reliefs=np.zeros((0, 0), _FLOAT),
    first_levels=np.zeros(0, _WHOLE),
    halvings=np.zeros(0, _FLOAT),
    height=0.0,
)


def _groups(*keys: Array) -> tuple[Array, Array]:
    """Number the runs in which all keys stay the same, and return also where each starts."""
    starts = np.r_[True, np.any([np.diff(key) != 0 for key in keys], axis=0)][: len(keys[0])]
    return np.cumsum(starts) - 1, np.flatnonzero(starts)


def _twins(parts: Array, at: Array, bundles: Array) -> Array:
    """Give downwind lattices to the parts that differ from the next, radial, one only in share."""
    own, twins = parts[at], parts[np.maximum(at - 1, 0)]
    has_twin = (twins["radial"] == 0) & (twins["case"] == own["case"])
    has_twin &= (twins["curve"] == own["curve"])[:, _SAME_IN_TWINS].all(axis=1)
    has_twin &= own["curve"][:, Curve.SIGMA_Z] >= 0
    radial, twins = own["lattice"][has_twin], twins[has_twin]
    shared, starts = _groups(
        radial, twins["curve"][:, Curve.SIGMA_Y], twins["east"], twins["north"]
    )
    parts["lattice"][at[has_twin] - 1] = shared
    downwinds = np.zeros(len(starts), DOWNWIND)
    downwinds["bundle"] = radial[starts] // WIDTH
    downwinds["source"] = bundles["source"][downwinds["bundle"]]
    return downwinds


class LatticeLayout:
    """The nodes for a grid's point sources, and the memory that run after run of hours reuses."""

    def __init__(
        self, setup: Setup, pieces: Array, plumes: int, extent: Extent, height: float
    ) -> None:
        assert extent.ground
        (lowest, highest), bases = extent.ground, setup.pieces["base"][pieces]
        firsts = np.floor(lattice.level_numbers(lowest - bases)).astype(_WHOLE) - MARGIN
        levels = int((lattice.level_numbers(highest - bases) - firsts).max()) + 3 + MARGIN
        rings = lattice.RINGS_PER_OCTAVE * np.log2(extent.farthest / lattice.FIRST_RING)
        halvings, self._setup = np.unique(setup.halvings), setup
        self._nodes = int(rings) + 3 + MARGIN, -(-levels // WIDTH) * WIDTH
        size = 4 * plumes * len(halvings) * (LAYERS + DOWNWIND_LAYERS) * int(np.prod(self._nodes))
        count = min(len(pieces), max(_MOST_BYTES // (size * _LEAST_HOURS), 1))
        self._hours = int(np.clip(_USUAL_BYTES // (size * count), _LEAST_HOURS, _MOST_HOURS))
        numbers = firsts[:count, None] + np.arange(self._nodes[1])
        self._shared = NO_LATTICES._replace(
            pieces=pieces[:count].astype(_WHOLE),
            reliefs=lattice.level_reliefs(numbers).astype(_FLOAT),
            first_levels=firsts[:count],
            halvings=halvings,
            height=height,
        )
        # The first of the dividing streamlines that is for a hill above all those there are.
        top = np.searchsorted(HILL_HEIGHTS, highest - bases[:count])
        self._highest_hills = np.minimum(top, len(HILL_HEIGHTS) - 1)
        self._memory: dict[int, Array] = {}

    def _room(self, count: int, layers: int, *lanes: int) -> Array:
        if layers not in self._memory or len(self._memory[layers]) < count:
            shape = (
                count + count // 8 + 1,
                len(self._shared.halvings),
                layers,
                *self._nodes,
                *lanes,
            )
            self._memory.pop(layers, None)
            self._memory[layers] = aligned_zeros(shape, _FLOAT)
        return self._memory[layers][:count]

    def _bundled(self, tables: Tables, at: Array, step: Array) -> tuple[Array, Array]:
        """Give lattices to the radial parts `at` some indices. Return bundles and numbers."""
        own = tables.parts[at]
        source = np.searchsorted(self._shared.pieces, own["first_piece"])
        is_blocked = np.zeros(len(at), bool)
        if self._setup.treatment == Treatment.STREAMLINE:
            is_blocked = tables.dividing[step, self._highest_hills[source]] > 0
        group, firsts = _groups(own["case"], at * is_blocked)
        # Like heights share a bundle, since the highest sets how many cells need a correction.
        heights = values_at(len(tables.curves.nodes) - WIDTH, Curve.HEIGHT, own, tables.curves)
        order = np.lexsort((abs(heights * is_blocked)[firsts], source[firsts]))
        of_source, source_starts = _groups(source[firsts[order]])
        place = np.arange(len(order)) - source_starts[of_source]
        bundle, bundle_starts = _groups(of_source, place // WIDTH)
        numbers = np.empty(len(order), _WHOLE)
        numbers[order] = bundle * WIDTH + place % WIDTH
        tables.parts["lattice"][at], tables.parts["is_blocked"][at] = numbers[group], is_blocked
        bundles, lanes = np.zeros(len(bundle_starts), BUNDLE), np.divmod(numbers, WIDTH)
        bundles["source"][lanes[0]] = source[firsts]
        bundles["is_blocked"][lanes[0][is_blocked[firsts]]] = 1
        bundles["step"][lanes], bundles["case"][lanes] = step[firsts], own["case"][firsts]
        bundles["first_part"][lanes] = at[firsts]
        bundles["last_part"][lanes] = np.maximum.reduceat(at, firsts) + 1
        return bundles, numbers

    def _for_steps(self, tables: Tables, steps: range) -> Lattices:
        starts = tables.first_part[steps.start : steps.stop + 1]
        parts = tables.parts[starts[0] : starts[-1]]
        is_chosen = np.isin(parts["first_piece"], self._shared.pieces) & (parts["radial"] > 0)
        is_chosen &= (parts["shear"] == 0) & (parts["on_ground"] == 0)
        at = starts[0] + np.flatnonzero(is_chosen & (parts["profile"] != Profile.COLUMN))
        if not len(at):
            return NO_LATTICES
        bundles, numbers = self._bundled(
            tables, at, np.searchsorted(tables.first_part, at, "right") - 1
        )
        downwinds, step = _twins(tables.parts, at, bundles), bundles["step"].ravel()[numbers]
        return self._shared._replace(
            bundles=bundles,
            radial=self._room(len(bundles), LAYERS, WIDTH),
            hill_doubts=aligned_zeros((len(bundles), self._nodes[0], WIDTH), _FLOAT),
            of_steps=numbers,
            first_of_step=np.searchsorted(step, np.arange(steps.start, steps.stop + 1)),
            downwinds=downwinds,
            downwind=self._room(len(downwinds), DOWNWIND_LAYERS),
        )

    def runs(self, tables: Tables) -> Iterator[tuple[range, Tables, Lattices]]:
        """Yield runs of steps. Each one's lattices are yet to be filled, and replace the last's."""
        tables, count = tables._replace(parts=tables.parts.copy()), len(tables.first_part) - 1
        for first in range(0, count, self._hours):
            steps = range(first, min(first + self._hours, count))
            yield steps, tables, self._for_steps(tables, steps)


def lattice_layout(
    model: Model, setup: Setup, extent: Extent, height: float | None
) -> LatticeLayout | None:
    """Return None if no lattice can serve. `height` is the receptors', if they share one."""
    pieces = model.shapes[1][:-1][model.centres["radius"] == 0]
    is_wide = extent.farthest > 4 * lattice.FIRST_RING
    if extent.ground is None or height is None or not is_wide or not len(pieces):
        return None
    return LatticeLayout(setup, pieces, len(model.substances.plumes), extent, height)
