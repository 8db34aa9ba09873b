"""Works out lattices with the kernel's own formulas, and estimates their errors."""

import numpy as np

from terrainplume.common.arrays import Array
from terrainplume.engine.kernel.compiling import compiled, inlined, merged_into_caller
from terrainplume.engine.kernel.curves import locate, read_curve
from terrainplume.engine.kernel.functions import ONE, TWO, ZERO, f32
from terrainplume.engine.kernel.plume import read_vertical_curves, surviving
from terrainplume.engine.kernel.roughness import error_of_line
from terrainplume.engine.kernel.vectors import Vector, load, spread, store, transpose
from terrainplume.engine.kernel.vertical_term import apply_density, level_weight
from terrainplume.engine.lattice_layout import (
    FIRST_RING,
    LAYERS,
    MARGIN,
    RINGS_PER_OCTAVE,
    Lattices,
    Layer,
)
from terrainplume.engine.layout import LANES, NO_LATTICE, WIDTH, Curve, Record, Setup, Tables
from terrainplume.physics.terrain import Treatment

_ALLOWED_SHARE = f32(0.0055)
_HIDDEN = f32(0.3)
_ALLOWED_WEIGHT = f32(1e-3)
"""The weight before a hill may be off by this much more."""
_VALUE, _DOUBT, _EXCESS, _WEIGHT, _HILL_WEIGHT = (each.value for each in Layer)


@inlined
def _add(values: Array, at: int, more: Vector) -> None:
    store(values, at, load(values, at) + more)


@inlined
def _clear(values: Array) -> None:
    for at in range(0, values.size, WIDTH):
        store(values, at, ZERO)


@inlined
def _bends(values: Array, at: int, step: int) -> tuple[Vector, Vector, Vector, Vector]:
    """Return the second differences at a node and the next, and at their outer neighbours."""
    a, b, c = load(values, at - 2 * step), load(values, at - step), load(values, at)
    d, e, f = load(values, at + step), load(values, at + 2 * step), load(values, at + 3 * step)
    return a - TWO * b + c, b - TWO * c + d, c - TWO * d + e, d - TWO * e + f


@inlined
def _error_at(values: Array, at: int, level_step: int, ring_step: int) -> Vector:
    """Estimate the error of interpolating from a node to the next level and the next ring.

    From level to level there are no jumps, and the curvature changes too fast for `error_of_line`.
    A kink there shows as second differences at both nodes that their outer neighbours lack.
    """
    before, start, stop, after = _bends(values, at, level_step)
    inner = min(abs(start), abs(stop))
    upward = inner / 8 + max(inner - max(abs(before), abs(after)), ZERO) * 0.7
    before, start, stop, after = _bends(values, at, ring_step)
    return upward + error_of_line(before, start, stop, after, _HIDDEN)


@compiled
def _estimate_errors(layers: Array, level_step: int) -> None:
    """Fill the doubts of a bundle or of a downwind lattice."""
    values, rings, ring_step = layers[_VALUE], layers.shape[1], layers.shape[2] * level_step
    for at in range((MARGIN - 1) * ring_step, (rings - MARGIN) * ring_step, WIDTH):
        allowed = _ALLOWED_SHARE * min(load(values, at), load(values, at + level_step))
        store(layers[_DOUBT], at, _error_at(values, at, level_step, ring_step) - allowed)


@inlined
def _estimate_hill_errors(weights: Array, hill_doubts: Array) -> None:
    rings, levels, _ = weights.shape
    for ring in range(MARGIN - 1, rings - MARGIN):
        doubt = spread(ZERO)
        for level in range(MARGIN - 1, levels - MARGIN):
            at = (ring * levels + level) * WIDTH
            error = _error_at(weights, at, WIDTH, levels * WIDTH)
            weight = load(weights, at + WIDTH)
            allowed = _ALLOWED_SHARE * min(weight, ONE - weight) + _ALLOWED_WEIGHT
            doubt = max(doubt, error - allowed)
        store(hill_doubts, ring * WIDTH, doubt)


@compiled
def _densities(
    work: Record, count: int, part: Record, dividing: Array, treatment: int, raised: bool
) -> None:
    """Put the vertical density into `value`.

    If the part is blocked, put its `EXCESS` into `across`, and its weights into `node` and
    `fraction`, in the order of their layers.
    """
    for turn in range(2 if part.is_blocked else 1):
        own = (Treatment.FOLLOWING.value, Treatment.KAO.value)[turn]
        for lane in range(0, count, WIDTH):
            store(work.across, lane, load(work.value, lane))
            store(work.value, lane, ONE)
            store(work.strength, lane, ONE)
        apply_density(
            work, count, part, own if part.is_blocked else treatment, ZERO, raised, dividing
        )
    for lane in range(0, count if part.is_blocked else 0, WIDTH):
        relief, centre = load(work.elevation, lane), load(work.plume_height, lane)
        inverse, following = ONE / load(work.sigma_z, lane), load(work.across, lane)
        for turn in range(2):
            hill, row = (relief, work.fraction) if turn else (relief + centre, work.node)
            store(row, lane, level_weight(hill, centre, inverse, dividing, part.unblocked))
        excess = load(work.value, lane) - following
        store(work.across, lane, excess)
        store(work.value, lane, following + load(work.node, lane) * excess)


@merged_into_caller
def _add_part(
    lattices: Lattices,
    rows: Array,
    column: int,
    node: int,
    count: int,
    work: Record,
    index: int,
    dividing: Array,
    tables: Tables,
    setup: Setup,
) -> None:
    """Add a radial part to a `column` of `rows`, and its twin to its own lattice from a `node` on.

    A twin is the part before it, which is the same but for its share, and is blown downwind.
    """
    part, distance, raised = tables.parts[index], work.distance[0], lattices.height > 0
    twin = tables.parts[index - 1 if index else 0]
    has_twin = not twin.radial and twin.lattice != NO_LATTICE
    locate(work, part, distance, distance, tables.curves)
    read_vertical_curves(work, count, part, raised, setup.decays, tables.curves)
    strength = load(work.strength, 0)
    read_curve(
        work.sigma_y, WIDTH, work, twin if has_twin else part, Curve.STRENGTH.value, tables.curves
    )
    twin_strength = load(work.sigma_y, 0)
    _densities(work, count, part, dividing, setup.treatment, raised)
    if part.is_blocked:
        top = max(work.plume_height[0], ONE)
        bundle = lattices.bundles[part.lattice // WIDTH]
        bundle.plume_top = max(bundle.plume_top, top)
        if has_twin:
            own = lattices.downwinds[twin.lattice]
            own.plume_top = max(own.plume_top, top)
    for kind, halvings in enumerate(lattices.halvings):
        left = surviving(work, 0, halvings) if halvings else spread(ONE)
        own_rows = rows[kind]
        for lane in range(0, count, WIDTH):
            at, density = column * LANES + lane, left * load(work.value, lane)
            _add(own_rows[_VALUE], at, strength * density)
            if has_twin:
                _add(lattices.downwind[twin.lattice, kind], node + lane, twin_strength * density)
            if part.is_blocked:
                store(own_rows[_EXCESS], at, strength * left * load(work.across, lane))
                store(own_rows[_WEIGHT], at, load(work.node, lane))
                store(own_rows[_HILL_WEIGHT], at, load(work.fraction, lane))


@compiled
def fill_bundle(
    lattices: Lattices, number: int, tables: Tables, setup: Setup, work: Record, rows: Array
) -> None:
    """Fill a bundle and its parts' twins. `rows` is by half-life, layer, lane and level."""
    bundle, values = lattices.bundles[number], lattices.radial[number]
    kinds, _, rings, levels, _ = values.shape
    layers = LAYERS if bundle.is_blocked else 1
    for index, twin in enumerate(lattices.downwinds):
        for kind in range(kinds if twin.bundle == number else 0):
            _clear(lattices.downwind[index, kind, _VALUE])
    for ring, piece_of_ring in np.ndindex(rings, -(-levels // LANES)):
        lowest, distance = piece_of_ring * LANES, FIRST_RING * 2 ** (ring / RINGS_PER_OCTAVE)
        count = min(LANES, levels - lowest)
        for lane in range(0, count, WIDTH):
            store(work.elevation, lane, load(lattices.reliefs[bundle.source], lowest + lane))
            store(work.hill, lane, ZERO)
            store(work.height, lane, lattices.height)
            store(work.distance, lane, distance)
        for kind, layer in np.ndindex(kinds, layers):
            _clear(rows[kind, layer])
        for column in range(WIDTH):
            node, dividing = ring * levels + lowest, tables.dividing[bundle.step[column]]
            for index in range(bundle.first_part[column], bundle.last_part[column]):
                if tables.parts[index].radial and tables.parts[index].lattice != NO_LATTICE:
                    _add_part(
                        lattices, rows, column, node, count, work, index, dividing, tables, setup
                    )
        for kind, layer in np.ndindex(kinds, layers):
            for lane in range(0, count if layer != _DOUBT else 0, WIDTH):
                at = (ring * levels + lowest + lane) * WIDTH
                transpose(rows[kind, layer], lane, LANES, values[kind, layer], at, WIDTH)
    for kind in range(kinds):
        _estimate_errors(values[kind], WIDTH)
        for index, twin in enumerate(lattices.downwinds):
            if twin.bundle == number:
                _estimate_errors(lattices.downwind[index, kind], 1)
    if bundle.is_blocked:
        _estimate_hill_errors(values[0, _HILL_WEIGHT], lattices.hill_doubts[number])
