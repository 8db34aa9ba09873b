"""Interpolation in the plume tables. A distance's place comes from the bits of the float."""

from terrainplume.common.arrays import Array
from terrainplume.engine.kernel.compiling import compiled, inlined
from terrainplume.engine.kernel.functions import ONE, ZERO, Real, bits_of, clamp, i64
from terrainplume.engine.kernel.vectors import (
    any_of,
    doubled,
    exponent_of,
    floor,
    gather,
    load,
    spread,
    store,
    where,
)
from terrainplume.engine.layout import (
    FINER_STEPS,
    NODE_SHIFT,
    STEPS_PER_OCTAVE,
    WIDTH,
    Curves,
    Record,
)

_MOST_HINGES = 15
"""Across more segments than this, looking each lane up is the faster way."""


@inlined
def _node_below(distance: Real, curves: Curves) -> int:
    inside = clamp(distance, curves.nodes[0], curves.nodes[len(curves.nodes) - WIDTH - 2])
    node: int = (bits_of(inside) - bits_of(curves.nodes[0])) >> NODE_SHIFT
    return node


@inlined
def value_near(distance: Real, part: Record, curve: int, curves: Curves, step: int) -> Real:
    """Return a curve at the node below a distance (`step` 0) or above it (1)."""
    start = part.curve[curve]
    return (
        part.constant[curve]
        if start < 0
        else curves.pool[start + _node_below(distance, curves) + step]
    )


@compiled
def locate_lanes(work: Record, count: int, distances: Array, part: Record, curves: Curves) -> None:
    """Find each lane's own segment, and how far along that it lies."""
    lowest, highest = curves.nodes[0], curves.nodes[len(curves.nodes) - WIDTH - 1]
    origin = (bits_of(lowest) - bits_of(ONE)) >> NODE_SHIFT
    for lane in range(0, count, WIDTH):
        distance = clamp(load(distances, lane), lowest, highest)
        octave = exponent_of(distance)
        steps = (doubled(distance, -octave) - ONE) * STEPS_PER_OCTAVE
        node, fraction = octave * STEPS_PER_OCTAVE + floor(steps) - origin, steps - floor(steps)
        while part.finer >= 0:
            finer, _ = gather(curves.pool, part.finer, node)
            if not any_of(finer > ZERO):
                break
            steps = fraction * FINER_STEPS
            node = where(finer > ZERO, finer + floor(steps), node)
            fraction = where(finer > ZERO, steps - floor(steps), fraction)
        store(work.node, lane, node)
        store(work.fraction, lane, fraction)
    work.is_located = True


@inlined
def locate(work: Record, part: Record, nearest: Real, farthest: Real, curves: Curves) -> None:
    """Prepare to read curves at the lanes' `distance`, which lies between these two."""
    first = _node_below(nearest, curves)
    segments = _node_below(farthest, curves) + 1 - first
    work.first_node, work.segments, work.is_located = first, segments, False
    if segments > _MOST_HINGES:
        work.segments = 0
    elif part.finer >= 0:
        within = load(curves.nodes, first) < curves.nodes[first + segments]
        if any_of(within & (load(curves.pool, part.finer + first) > ZERO)):
            work.segments = 0


@inlined
def _sum_hinges(out: Array, count: int, work: Record, start: int, curves: Curves) -> None:
    """Evaluate a broken line as a sum of ramps, three at a time, which needs no scattered reads."""
    first, segments, nodes, pool = work.first_node, i64(work.segments), curves.nodes, curves.pool
    rises = load(pool, start + first + 1) - load(pool, start + first)
    store(work.slopes, 0, rises / (load(nodes, first + 1) - load(nodes, first)))
    previous, origin = ZERO, pool[start + first]
    for a in range(0, segments, 3):
        b, c = min(a + 1, segments - 1), min(a + 2, segments - 1)
        sa, sb, sc = work.slopes[a], work.slopes[b], work.slopes[c]
        xa, xb, xc = nodes[first + a], nodes[first + b], nodes[first + c]
        for lane in range(0, count, WIDTH):
            x = load(work.distance, lane)
            value = (load(out, lane) if a else spread(origin)) + (sa - previous) * max(x - xa, ZERO)
            store(out, lane, value + (sb - sa) * max(x - xb, ZERO) + (sc - sb) * max(x - xc, ZERO))
        previous = sc


@compiled
def _read_by_lane(out: Array, count: int, work: Record, pool: Array, start: int) -> None:
    for lane in range(0, count, WIDTH):
        below, above = gather(pool, start, load(work.node, lane))
        store(out, lane, below + (above - below) * load(work.fraction, lane))


@compiled
def read_curve(
    out: Array, count: int, work: Record, part: Record, curve: int, curves: Curves
) -> None:
    """Fill `out` with a curve at the distances last located."""
    start = part.curve[curve]
    if start < 0:
        constant = spread(part.constant[curve])
        for lane in range(0, count, WIDTH):
            store(out, lane, constant)
    elif part.by_lane:
        for lane in range(0, count, WIDTH):
            store(out, lane, load(curves.pool, start + lane))
    elif work.segments:
        _sum_hinges(out, count, work, start, curves)
    else:
        if not work.is_located:
            locate_lanes(work, count, work.distance, part, curves)
        _read_by_lane(out, count, work, curves.pool, start)
