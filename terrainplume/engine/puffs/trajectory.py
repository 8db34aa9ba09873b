"""Where a puff is at each age, how large it is, and what it gives at some cells."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from terrainplume.atmosphere.air import Air
from terrainplume.atmosphere.hours import Status
from terrainplume.common.arrays import Array, floats, where_known
from terrainplume.common.constants import MINIMUM_DISTANCE
from terrainplume.engine.model import RELEASE_FIELDS, Cases, Emitter, Model
from terrainplume.engine.tiling import Cells
from terrainplume.physics.concentration import Ground, vertical_term
from terrainplume.physics.depletion import depleted
from terrainplume.physics.kao import gaussian, surviving_fraction
from terrainplume.physics.parts import Part, Profile, Puff
from terrainplume.physics.release import Release
from terrainplume.physics.terrain import Treatment

EDGE = 5.0
"""A puff ends this many σ from its centre."""
_SAMPLES = 4000
_FARTHEST = 5e6
_DEEP, _STEPS_PER_SIGMA, _LONGEST_STEP = 10.0, 100, 0.5
"""From this σz in m on, such steps of relief hold the vertical term to 0.1%."""
_VARYING = ("height", "lid", "weight", "exponent", "loft")
_LEAF_OVERLAP = 3.0
"""Gaussians with this many times the variance of the leaves that they stand for join smoothly."""


@dataclass(frozen=True, kw_only=True)
class Trajectory:
    """One part of one source's puff. Its arrays are by age."""

    model: Model
    emitter: Emitter
    masses: Array
    """The mass for each total, in the unit of the results times m³."""
    ages: Array
    part: Part
    puff: Puff
    dividing: Array | None

    @cached_property
    def bearing(self) -> float:
        toward = np.radians(np.nan_to_num(self.model.hours.wind_from[0]) + 180)
        return float(toward + self.emitter.north + floats(self.part.veer).item())

    @cached_property
    def travel(self) -> Array:
        return floats(np.hypot(self.puff.along, self.puff.across))

    @cached_property
    def passage(self) -> Array:
        """The time that the puff takes to move by its own σ."""
        leaves = self.emitter.shape.leaves
        own = np.average(leaves["xx"] + leaves["yy"], weights=leaves["share"]) / 2
        speed = np.hypot(
            np.gradient(self.puff.along, self.ages), np.gradient(self.puff.across, self.ages)
        )
        return floats(np.minimum(np.sqrt(self.puff.xx + own) / speed, self.ages))

    def age_beyond(self, distance: float) -> float:
        """Return the age at which it has left everything within that distance of the source."""
        gone = (self.travel - EDGE * np.sqrt(self.puff.xx) > distance) | (
            self.travel > 6 * distance
        )
        return float(self.ages[np.argmax(gone) if gone.any() else -1])

    def _at(self, age: float) -> tuple[Part, Puff]:
        def value(values: Array | float) -> Array:
            return floats(
                np.interp(age, self.ages, values) if np.size(values) > 1 else np.ravel(values)[0]
            )

        puff = Puff(**{name: value(values) for name, values in vars(self.puff).items()})
        varying = {name: value(getattr(self.part, name)) for name in _VARYING}
        return replace(self.part, sigma_z=puff.sigma_z, **varying), puff  # type: ignore[arg-type]

    def _pieces(self, puff: Puff) -> list[Array]:
        """Return the largest pieces of the source that are small beside the puff."""
        pieces, chosen, index = self.emitter.shape.pieces, [], 0
        while index < len(pieces):
            piece = pieces[index]
            small = (
                piece["radius"] ** 2 < min(puff.xx, puff.yy)
                and piece["base_variance"] < puff.sigma_z**2 / 16
            )
            if small or piece["after"] == index + 1:
                chosen.append(piece)
                index = int(piece["after"])
            else:
                index += 1
        return chosen

    def _horizontal(self, cells: Cells, piece: Array, puff: Puff) -> tuple[Array, Array, Array]:
        """Return the tiles and the lanes under a piece's puff, and its density there in 1/m²."""
        sin, cos, tiles = np.sin(self.bearing), np.cos(self.bearing), cells.tiles
        turn = np.array([[sin, -cos], [cos, sin]])
        own = floats([[piece["xx"], piece["xy"]], [piece["xy"], piece["yy"]]])
        spread = turn @ floats([[puff.xx, puff.xy], [puff.xy, puff.yy]]) @ turn.T
        spread += own * (_LEAF_OVERLAP if np.trace(spread) < np.trace(own) else 1)
        centre = np.zeros(2) if self.part.radial else turn @ floats([puff.along, puff.across])
        east = tiles["east"] - piece["east"] - centre[0]
        north = tiles["north"] - piece["north"] - centre[1]
        sigma = np.sqrt(np.diag(spread))
        if self.part.radial:
            gap = np.abs(np.hypot(east, north) - puff.along)
            gap -= np.hypot(tiles["half_width"], tiles["half_height"])
            under = np.flatnonzero(gap < EDGE * sigma.max())
        else:
            near = np.abs(east) - tiles["half_width"] < EDGE * sigma[0]
            under = np.flatnonzero(near & (np.abs(north) - tiles["half_height"] < EDGE * sigma[1]))
        # The offsets are float32, as the maps are, since NumPy is then twice as fast.
        x = cells.values[under, 0] + east[under, None].astype(np.float32)
        y = cells.values[under, 1] + north[under, None].astype(np.float32)
        if self.part.radial:
            distance, width, along = np.sqrt(x * x + y * y), float(sigma.mean()), float(puff.along)
            lanes = np.abs(distance - along) < EDGE * width
            distance = distance[lanes]
            radius = np.maximum(distance, min(width, along))
            return under, lanes, gaussian(distance - along, width) / (2 * np.pi * radius)
        # Cholesky's factor leaves a sum of two squares, in which nothing cancels.
        a, b = float(sigma[0]), float(spread[0, 1] / sigma[0])
        c = float(np.sqrt(spread[1, 1] - b * b))
        x /= a
        squared = np.square(x) + np.square((y - b * x) / c)
        lanes = squared < EDGE**2
        return under, lanes, np.exp(-squared[lanes] / 2) / (2 * np.pi * a * c)

    def _vertical(self, part: Part, ground: Ground) -> Array:
        """Where only the relief differs from cell to cell, a deep puff's term is interpolated."""
        treatment, sigma = self.model.treatment, float(part.sigma_z)
        is_smooth = part.profile in (Profile.GAUSSIAN, Profile.LOFTED) and sigma >= _DEEP
        if not is_smooth or self.dividing is not None or np.ndim(ground.receptor_height):
            return vertical_term(part, ground, treatment, self.dividing)
        step = min(sigma / _STEPS_PER_SIGMA, _LONGEST_STEP)
        place = ground.relief / step
        below = np.floor(place)
        levels = np.arange(below.min(), below.max() + 2)
        values = vertical_term(part, replace(ground, relief=levels * step), treatment, None)
        index = (below - levels[0]).astype(np.intp)
        return floats(values.take(index) + np.diff(values).take(index) * (place - below))

    def concentrations(self, cells: Cells, age: float) -> list[tuple[Array, Array]]:
        """Return tiles, with values by total, tile and lane. A tile may come more than once."""
        part, puff = self._at(age)
        found, left = (
            [],
            self.masses
            * surviving_fraction(age, self.model.substances.total_half_lives)
            * part.weight,
        )
        if not (self.ages[0] <= age <= self.ages[-1] and left.any()):
            return []
        for piece in self._pieces(puff):
            tiles, lanes, density = self._horizontal(cells, piece, puff)
            if len(density):
                ground = _ground_under(
                    cells, tiles, lanes, piece["base"], self.dividing is not None
                )
                values = np.zeros(lanes.shape)
                values[lanes] = density * self._vertical(part, ground)
                found.append((tiles, (left * piece["share"])[:, None, None] * values))
        return found


def _ground_under(cells: Cells, tiles: Array, lanes: Array, base: Array, has_hills: bool) -> Ground:
    """A quantity that is the same everywhere, or not needed, is given as one number."""

    def column(row: int) -> Array:
        return floats(cells.values[tiles, row][lanes])

    height = column(3) if cells.height is None else floats(cells.height)
    return Ground(column(2) - base, height, column(4) - base if has_hills else np.zeros(1))


def _parts(
    model: Model, emitter: Emitter, emitted: Array, x: Array
) -> Iterator[tuple[Array, Part, Air, Release]]:
    """Yield each part of the substances' plumes, after the mass that it gives each total."""
    release, first = dict(emitter.release), np.zeros(1, int)
    release |= {
        name: where_known(own, release[name])[0] for name, own in emitter.hourly_release.items()
    }
    row = floats([[release[name] for name in RELEASE_FIELDS]])
    cases = Cases(first, first, row, emitted[None])
    scheme, air, exhaust = model.with_emitters([emitter]).physics(cases)
    plain = scheme.plume(x, air, exhaust)
    for removal, species in model.substances.plumes:
        masses = model.rates(cases, species)[0][0]
        for part in depleted(plain, x, removal.take(first)) if removal else plain:
            yield masses, part, air, exhaust


def trajectories(
    model: Model, emitter: Emitter, emitted: Array, wandering: bool
) -> list[Trajectory]:
    """Return one for each part. A `wandering` puff is as wide as the plume, as on average.

    `emitted` is each pollutant's mass.
    """
    scheme, paths = model.scheme, []
    distance = np.geomspace(MINIMUM_DISTANCE, _FARTHEST, _SAMPLES)
    for masses, part, air, release in _parts(model, emitter, emitted, distance[None]):
        slowness = np.ravel(1 / part.speed) + 0 * distance
        steps = np.diff(distance) * (slowness[1:] + slowness[:-1]) / 2
        ages = np.cumsum(np.concatenate([distance[:1] * slowness[:1], steps]))
        puff = Puff.round(distance, part.sigma_y, part.sigma_z)
        if scheme.puff and not wandering:
            puff = scheme.puff(ages[None], air, release)
        puff = Puff(**{name: np.ravel(values) for name, values in vars(puff).items()})
        varying: dict[str, Any] = {name: np.ravel(getattr(part, name)) for name in _VARYING}
        radial = part.radial or model.hours.status[0] == Status.SPREAD
        if np.any(part.weight) and masses.any():
            streamline = model.treatment == Treatment.STREAMLINE
            path = Trajectory(
                model=model,
                emitter=emitter,
                masses=masses,
                ages=ages,
                part=replace(part, radial=radial, **varying),
                puff=puff,
                dividing=scheme.dividing_heights(air)[0] if streamline else None,
            )
            paths.append(path)
    return paths
