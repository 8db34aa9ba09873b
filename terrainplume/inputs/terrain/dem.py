"""The ground h(x, y), read from one or more rasters only where it is asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import TypeAlias

import numpy as np
from pyproj import CRS

from terrainplume.common.arrays import Array, floats
from terrainplume.common.errors import InputError
from terrainplume.common.notes import Notes
from terrainplume.inputs.frame import convert
from terrainplume.inputs.terrain.cautions import GroundChecks
from terrainplume.inputs.terrain.files import open_ground, raster_files
from terrainplume.inputs.terrain.rasters import Raster, own_crs, raster_of
from terrainplume.inputs.terrain.vertical import warn_of_mixed_heights
from terrainplume.scenario.settings import Scenario

Locate: TypeAlias = Callable[[CRS | None], tuple[Array, Array]]
"""Gives the points in the CRS that a raster asks for."""
_BLOCK = 1024
_SAMPLES_PER_CELL = 4
_READ_WHOLE = 8_000_000
"""A window of so few pixels is not thinned, so that no ridge in it goes unseen."""


class _BilinearSums:
    """Sums for interpolating heights, kept from raster to raster so that seams leave no step."""

    def __init__(self, size: int) -> None:
        self.height, self.weight = np.zeros(size), np.zeros(size)
        self.covered, self.crest = np.zeros(size, bool), np.full(size, np.nan)

    def add(self, points: Array, columns: Array, rows: Array, block: Array, reach: int) -> None:
        padded = np.pad(block, 2, constant_values=np.nan)
        columns, rows = np.round(columns + 1.5, 5), np.round(rows + 1.5, 5)
        left, top = columns.astype(np.intp), rows.astype(np.intp)
        right_share, lower_share = columns - left, rows - top
        corner, stride = top * padded.shape[1] + left, padded.shape[1]
        height, weight = np.zeros((2, len(points)))
        # Points on the raster's own lattice need only one of the four corners.
        downs = [(0, 1 - lower_share), (stride, lower_share)][: 1 + bool(lower_share.any())]
        acrosses = [(0, 1 - right_share), (1, right_share)][: 1 + bool(right_share.any())]
        for (down, row_share), (across, column_share) in product(downs, acrosses):
            values, share = padded.take(corner + down + across), row_share * column_share
            void = np.isnan(values)
            share[void] = values[void] = 0.0
            weight += share
            height += share * values
        self.height[points] += height
        self.weight[points] += weight
        nearest = corner + (right_share >= 0.5) + stride * (lower_share >= 0.5)
        self.covered[points] |= ~np.isnan(padded.take(nearest))
        if reach > 1:
            from scipy.ndimage import maximum_filter

            highest = maximum_filter(np.nan_to_num(padded, nan=-np.inf), reach)
            self.crest[points] = np.fmax(self.crest[points], highest.take(nearest))


def _blocks(columns: Array, rows: Array, size: int) -> Iterator[Array]:
    if max(columns.max(), rows.max()) < size:
        yield np.arange(len(rows))
        return
    key = rows.astype(np.int64) // size * 2**31 + columns.astype(np.int64) // size
    order = np.argsort(key, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(key[order])) + 1)


def _span(pixels: Array, margin: int, step: int, size: int) -> range:
    start = max(int(pixels.min() - margin) // step * step, 0)
    return range(start, min(-(-int(pixels.max() + margin + 1) // step) * step, size), step)


def _add_raster(
    sums: _BilinearSums,
    raster: Raster,
    x: Array,
    y: Array,
    *,
    spacing: float,
    crests: bool,
    checks: GroundChecks,
    sea_level: float | None,
) -> None:
    columns, rows = raster.pixels(x.ravel(), y.ravel())
    near = np.abs(columns - raster.width / 2) < raster.width / 2 + 0.5
    near &= np.abs(rows - raster.height / 2) < raster.height / 2 + 0.5
    points = np.flatnonzero(near & (sums.weight < 0.999))
    if not len(points):
        return
    pixels_per_cell = spacing / max(raster.cell_size)
    spanned = np.ptp(columns[points]) * np.ptp(rows[points])
    step = max(int(min(pixels_per_cell / _SAMPLES_PER_CELL, np.sqrt(spanned / _READ_WHOLE))), 1)
    reach = int(np.ceil(pixels_per_cell / step)) | 1 if crests and pixels_per_cell > 1.2 else 1
    with raster.file.open() as dataset:
        for block in _blocks(columns[points], rows[points], _BLOCK * step):
            at = points[block]
            across = _span(columns[at], (reach + 1) * step, step, raster.width)
            down = _span(rows[at], (reach + 1) * step, step, raster.height)
            heights = raster.read(dataset, across, down)
            if spacing:
                checks.check_block(raster, heights, step)
            else:
                checks.check_around(raster, dataset, across, down)
            sums.add(
                points=at,
                columns=(columns[at] - across.start) * (len(across) / (across.stop - across.start)),
                rows=(rows[at] - down.start) * (len(down) / (down.stop - down.start)),
                block=heights if sea_level is None else np.maximum(heights, sea_level),
                reach=reach,
            )


@dataclass(frozen=True)
class Dem:
    """Where rasters overlap, the first listed counts."""

    rasters: list[Raster]
    sea_level: float | None
    """Ground below this is water at this level."""
    checks: GroundChecks

    @property
    def label(self) -> str:
        more = f" and {len(self.rasters) - 1} more" if len(self.rasters) > 1 else ""
        return self.rasters[0].file.short_label + more

    @property
    def cell_size(self) -> float:
        return min(float(np.sqrt(np.prod(raster.cell_size))) for raster in self.rasters)

    def bounds(self, crs: CRS | None) -> tuple[float, float, float, float]:
        x, y = np.hstack([convert(*each.outline(), each.crs, crs) for each in self.rasters])
        if np.isnan(x).all():
            raise InputError(f"{self.label}: lies outside the area of --crs. Choose another CRS.")
        return np.nanmin(x), np.nanmin(y), np.nanmax(x), np.nanmax(y)

    def sample(
        self, locate: Locate, spacing: float = 0.0, crests: bool = False
    ) -> tuple[Array, Array]:
        """Return the height at points `spacing` m apart, and the highest in the cell round each.

        Both are in m, and NaN in voids and off the DEM. A height is never a cell's mean.
        """
        located: Locate = cache(locate)
        shape = located(self.rasters[0].crs)[0].shape
        size = int(np.prod(shape))
        sums = _BilinearSums(size)
        for raster in self.rasters:
            _add_raster(
                sums,
                raster,
                *located(raster.crs),
                spacing=spacing,
                crests=crests,
                checks=self.checks,
                sea_level=self.sea_level,
            )
        known = sums.covered & (sums.weight > 0)
        heights = np.divide(sums.height, sums.weight, out=np.full(size, np.nan), where=known)
        self.checks.check_depths(self.label, heights, of_grid=spacing > 0)
        return heights.reshape(shape), np.where(known, sums.crest, np.nan).reshape(shape)

    def heights(self, x: Array, y: Array, crs: CRS | None) -> Array:
        return self.sample(lambda own: convert(floats(x), floats(y), crs, own))[0]

    def covers(self, x: float, y: float, crs: CRS | None) -> bool:
        """Tell whether a point is within some raster's edges, in a void or not."""
        for raster in self.rasters:
            column, row = raster.pixels(*convert(x, y, crs, raster.crs))
            if 0 <= column < raster.width and 0 <= row < raster.height:
                return True
        return False


def dem_of(rasters: list[Raster], sea_level: float | None, notes: Notes) -> Dem:
    warn_of_mixed_heights({each.file.short_label: each.vertical for each in rasters}, notes)
    if sea_level is not None:
        notes.assume(f"Ground below {sea_level:g} m is water, with its surface at that level.")
    return Dem(rasters, sea_level, GroundChecks(notes, sea_level))


def open_dem(scenario: Scenario, notes: Notes) -> Dem | None:
    if not scenario.dem:
        if scenario.sea_level is not None:
            notes.warn("--sea-level does nothing without a DEM. Give --dem, or drop it.")
        return None
    is_local, rasters = scenario.crs == "local", []
    crs_text = scenario.dem_crs or ("local" if is_local else None)
    for given in (each for path in scenario.dem for each in raster_files(path, notes)):
        with open_ground(given, notes) as (file, dataset):
            if is_local and not scenario.dem_crs:
                own = own_crs(dataset, file.short_label, notes)
                if own and own.is_geographic:
                    raise InputError(
                        f"{file.label}: is in degrees, so --crs local cannot apply. Drop it."
                    )
            rasters.append(raster_of(dataset, file, crs_text, z_unit=scenario.z_unit, notes=notes))
    if scenario.crs and is_local != (rasters[0].crs is None):
        raise InputError("--crs and --dem-crs: only one of them is local. Make both, or neither.")
    return dem_of(rasters, scenario.sea_level, notes)
