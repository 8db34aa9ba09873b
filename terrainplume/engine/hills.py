"""Hill heights: for each point, the highest ground that rises from it at more than 10%."""

from dataclasses import dataclass

import numpy as np

from terrainplume.common.arrays import Array, floats
from terrainplume.common.threads import thread_pool
from terrainplume.engine.machine_code import find_hills

_POINTS_PER_TASK = 20_000
_VOID = -1e5


@dataclass(frozen=True)
class HillPyramid:
    """The ground round a job, with the maxima of ever larger blocks of it."""

    cell_size: tuple[float, float]
    pyramid: Array
    levels: Array

    @classmethod
    def of(cls, ground: Array, cell_size: tuple[float, float]) -> "HillPyramid":
        layers = [np.nan_to_num(ground, nan=_VOID).astype(np.float32)]
        while layers[-1].size > 1 or len(layers) == 1:
            even = np.pad(layers[-1], [(0, size % 2) for size in layers[-1].shape], mode="edge")
            corners = [even[::2, ::2], even[1::2, ::2], even[::2, 1::2], even[1::2, 1::2]]
            layers.append(np.maximum.reduce(corners))
        starts = np.cumsum([0, *(layer.size for layer in layers[:-1])])
        levels = np.column_stack([starts, [layer.shape for layer in layers]]).astype(np.int64)
        return cls(cell_size, np.concatenate([layer.ravel() for layer in layers]), levels)

    def hill_heights(
        self, columns: Array, rows: Array, elevation: Array, threads: int | None = None
    ) -> Array:
        """Return the hill heights in m of points given in cells from the ground's corner."""
        heights = np.nan_to_num(np.ravel(elevation), nan=-_VOID)
        points = np.column_stack([np.ravel(columns) - 0.5, np.ravel(rows) - 0.5, heights])
        hills, cell = np.empty(len(points)), floats(self.cell_size)

        def search(first: int) -> None:
            some, stack = (
                slice(first, first + _POINTS_PER_TASK),
                np.zeros((4 * len(self.levels), 3), np.int64),
            )
            find_hills(hills[some], points[some], self.pyramid, self.levels, cell, stack)

        with thread_pool(threads) as pool:
            list(pool.map(search, range(0, len(points), _POINTS_PER_TASK)))
        return np.where(np.isnan(elevation), np.nan, hills.reshape(np.shape(elevation)))
