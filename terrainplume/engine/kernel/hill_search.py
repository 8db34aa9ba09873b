"""The search for each point's hill, down a pyramid of maxima."""

from terrainplume.common.arrays import Array
from terrainplume.engine.kernel.compiling import compiled, inlined
from terrainplume.engine.kernel.functions import i64

STEEP = 0.1
"""Ground counts as a point's hill if it rises from the point by more than this."""


@inlined
def _may_rise(top: float, elevation: float, east: float, north: float) -> bool:
    """Tell whether a block of ground, at these gaps in m from a point, may rise steeply from it."""
    east, north, rise = max(east, 0.0), max(north, 0.0), (top - elevation) / STEEP
    return rise * rise > east * east + north * north


@compiled
def find_hills(
    hills: Array, points: Array, pyramid: Array, levels: Array, cell: Array, stack: Array
) -> None:
    """Fill `hills` for `points`, which are rows of column, row and elevation.

    `levels` are rows of start, rows and columns. Level 0 is the ground, and each level holds the
    maxima of 2 × 2 blocks of the one below.
    """
    last_row = last_column = i64(0)
    for index in range(len(hills)):
        x, y, elevation = points[index, 0], points[index, 1], points[index, 2]
        # A neighbour's hill is a good first guess, and spares most of the search.
        best, top = elevation, pyramid[last_row * levels[0, 2] + last_column]
        if top > best and _may_rise(
            top, elevation, abs(x - last_column) * cell[0], abs(y - last_row) * cell[1]
        ):
            best = top
        stack[0, 0], stack[0, 1], stack[0, 2], size = len(levels) - 1, 0, 0, 1
        while size:
            size -= 1
            level, upper_row, upper_column = stack[size, 0] - 1, stack[size, 1], stack[size, 2]
            start, side = levels[level, 0], 1 << level
            for row in range(2 * upper_row, min(2 * upper_row + 2, levels[level, 1])):
                north = max(row * side - y, y - (row * side + side - 1)) * cell[1]
                for column in range(2 * upper_column, min(2 * upper_column + 2, levels[level, 2])):
                    top = pyramid[start + row * levels[level, 2] + column]
                    east = max(column * side - x, x - (column * side + side - 1)) * cell[0]
                    if top <= best or not _may_rise(top, elevation, east, north):
                        continue
                    if level:
                        stack[size, 0], stack[size, 1], stack[size, 2] = level, row, column
                        size += 1
                    else:
                        best, last_row, last_column = top, row, column
        hills[index] = best
