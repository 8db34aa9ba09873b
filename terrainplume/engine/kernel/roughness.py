"""How far a tabulated curve may be from the straight lines between its nodes."""

from terrainplume.common.arrays import Array
from terrainplume.engine.kernel.compiling import compiled, inlined
from terrainplume.engine.kernel.functions import HALF, ZERO, Real, f32

_HIDDEN = f32(0.06)
_DRIFT = f32(0.3)
"""A smooth curve's curvature may change by this share over a few nodes."""


@inlined
def error_of_line(before: Real, start: Real, stop: Real, after: Real, hidden: Real) -> Real:
    """Estimate a segment's error, over its length squared, from the curvature at four nodes.

    What the outer two have in common is smooth, and its error is an eighth of it. A kink or a jump
    shows beyond that at both of the segment's own nodes. A step that spans one of them shows at
    that node's neighbours. A sharp bend at one node alone may hide a wiggle beside it, so the
    `hidden` share of it counts too.
    """
    smooth = min(max(before, after), ZERO) + max(min(before, after), ZERO)
    before, start = abs(before - smooth), abs(start - smooth)
    stop, after = abs(stop - smooth), abs(after - smooth)
    kink = min(start, stop) - _DRIFT * abs(smooth)
    step = max(min(start, after), min(before, stop)) - _DRIFT * abs(smooth)
    bend = max(max(start, stop) - _DRIFT * abs(smooth), ZERO)
    return abs(smooth) * f32(1 / 8) + max(max(kink * f32(0.7), step * f32(1 / 4)), hidden * bend)


@compiled
def raise_roughness(
    roughness: Array,
    rows: Array,
    values: Array,
    sizes: Array,
    shares: tuple[float, float],
    lengths: Array,
    bends: Array,
) -> None:
    """Raise some `rows`, by segment, to a curve's errors over what is allowed.

    That is the first of `shares` times the curve, plus the second times `sizes`. `lengths` has 0,
    and then each segment's length, or 0 after the last node of a run.
    """
    count, of_value, of_size = values.shape[1], f32(shares[0]), f32(shares[1])
    for row in range(len(values)):
        own, size, found = values[row], sizes[row], roughness[rows[row]]
        for node in range(count - 2):
            first, second = lengths[node + 1], lengths[node + 2]
            bend = (own[node + 2] - own[node + 1]) * first - (own[node + 1] - own[node]) * second
            scale = HALF * first * second * (first + second)
            bends[node + 2] = bend / scale if scale else ZERO
        for node in range(count - 1):
            start = bends[node + 1] if lengths[node] else bends[node + 2]
            stop = bends[node + 2] if lengths[node + 2] else bends[node + 1]
            allowed = of_value * min(abs(own[node]), abs(own[node + 1])) + of_size * size[node]
            error = error_of_line(bends[node], start, stop, bends[node + 3], _HIDDEN)
            error *= lengths[node + 1] * lengths[node + 1]
            found[node] = max(found[node], error / (allowed + f32(1e-20)))
