"""The places at which concentrations are wanted, packed into the kernel's tiles."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from terrainplume.common.arrays import Array
from terrainplume.engine.layout import CELL_ROWS, LANES, TILE, TILE_SIDE, WIDTH

_VECTOR_SIDE = 4


@dataclass(frozen=True)
class Points:
    """The arrays have one shape, and are in ground metres. A NaN elevation marks a void."""

    east: Array
    north: Array
    elevation: Array
    height: Array
    hill: Array

    def __len__(self) -> int:
        return len(self.east)

    def columns(self) -> list[Array]:
        return [getattr(self, each.name) for each in fields(self)]

    def take(self, index: Array | slice) -> Self:
        return type(self)(*(column[index] for column in self.columns()))

    def joined(self, other: "Points") -> Self:
        return type(self)(*map(np.concatenate, zip(self.columns(), other.columns(), strict=True)))


@dataclass(frozen=True)
class Cells:
    tiles: Array
    values: Array
    """The columns of `Points` by tile, column and lane, with positions from the tile's centre."""
    origin: Array
    """The flat index of each tile's lanes among the points, or -1 for padding."""
    shape: tuple[int, ...]
    baselines: Array = field(default_factory=lambda: np.zeros((0, 0, 0), np.float32))
    """Concentrations from elsewhere, by the tiles' group, hour and total."""

    @cached_property
    def height(self) -> float | None:
        """The height above the ground, if it is the same everywhere."""
        lowest, highest = self.values[:, 3].min(initial=np.inf), self.values[:, 3].max(initial=0)
        return float(lowest) if lowest == highest else None

    def take(self, tiles: Array | slice) -> Self:
        own = (np.ascontiguousarray(each[tiles]) for each in (self.tiles, self.values, self.origin))
        return replace(self, tiles=next(own), values=next(own), origin=next(own))

    def on_ground(self) -> Self:
        tiles, values = self.tiles.copy(), self.values.copy()
        tiles["raised"], values[:, 3] = 0, 0.0
        return replace(self, tiles=tiles, values=values)

    def with_baselines(self, baselines: Array) -> Self:
        """Give each entry along the points' first axis its own concentrations from elsewhere."""
        tiles = self.tiles.copy()
        tiles["group"] = self.origin.max(axis=1) // np.prod(self.shape[1:])
        return replace(self, tiles=tiles, baselines=baselines)

    def unpack(self, values: Array) -> Array:
        """Turn (..., tile, lane) into (..., the points' shape), with NaN in voids."""
        leading, used = values.shape[:-2], self.origin >= 0
        lane_of = np.full(int(np.prod(self.shape)), -1)
        lane_of[self.origin[used]] = np.flatnonzero(used)
        flat = values.reshape(*leading, used.size) if used.size else np.zeros((*leading, 1))
        out = flat.take(lane_of, axis=-1).astype(np.float32, copy=False)
        out[..., lane_of < 0] = np.nan
        return out.reshape(*leading, *self.shape)


def _packed(points: Points, origin: Array) -> Cells:
    known = np.isfinite(points.elevation + points.east + points.north).ravel()
    origin = np.where(known[origin] & (origin >= 0), origin, -1).astype(np.int32)
    origin = origin[(origin >= 0).any(axis=1)]
    # Padding repeats a real cell, so that it widens no tile and makes no NaN.
    index = np.where(origin >= 0, origin, origin.max(axis=1, keepdims=True, initial=0))
    index = index.astype(np.intp)
    tiles = np.zeros(len(origin), TILE)
    values = np.empty((len(origin), CELL_ROWS, origin.shape[1]), np.float32)
    axes = (("east", "half_width"), ("north", "half_height"))
    for row, column in enumerate(points.columns()):
        lanes = np.ravel(column).take(index)
        if row < len(axes):
            low, high = lanes.min(axis=1), lanes.max(axis=1)
            tiles[axes[row][0]], tiles[axes[row][1]] = (low + high) / 2, (high - low) / 2
            lanes = lanes - ((low + high) / 2)[:, None]
        values[:, row] = lanes
    tiles["count"], tiles["group"], tiles["raised"] = origin.shape[1], -1, values[:, 3].any(axis=1)
    tiles["lowest"], tiles["highest"] = values[:, 2].min(axis=1), values[:, 2].max(axis=1)
    return Cells(tiles, values, origin, points.east.shape)


def _squares(index: Array, side: int) -> Array:
    """Cut the last two axes into squares, which are padded with -1."""
    *_, rows, columns = index.shape
    index = np.pad(
        index.reshape(-1, rows, columns),
        ((0, 0), (0, -rows % side), (0, -columns % side)),
        constant_values=-1,
    )
    return index.reshape(-1, side, index.shape[2] // side, side).swapaxes(1, 2)


def grid_cells(points: Points) -> Cells:
    """Make square tiles from arrays whose last two axes are rows and columns."""
    tiles = _squares(
        np.arange(points.east.size, dtype=np.int32).reshape(points.east.shape), TILE_SIDE
    )
    # Each vector is a small square too, since its lanes should need the same formulas.
    return _packed(points, _squares(tiles, _VECTOR_SIDE).reshape(-1, LANES))


def scattered_cells(points: Points) -> Cells:
    """Make tiles of neighbours, by cutting the points into columns, and each column into runs."""
    count = len(points)
    per_column = LANES * int(np.ceil(np.sqrt(count / LANES)))
    column = np.argsort(np.argsort(points.east, kind="stable")) // per_column
    order = np.lexsort((points.north, column))
    lanes = min(LANES, -(-count // WIDTH) * WIDTH)
    padded = np.pad(order, (0, -count % lanes), constant_values=-1)
    return _packed(points, padded.reshape(-1, lanes))
