"""What settling and deposition do to a plume: it sinks, and it loses what it lays down.

The loss is by source depletion (Chamberlain 1953) over flat ground, so mass is conserved exactly
only there or with a plume that follows the ground.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from terrainplume.atmosphere.air import Air, Rows
from terrainplume.common.arrays import Array, integral_along_rows, interpolate_rows, rows_of
from terrainplume.common.constants import MINIMUM_DISTANCE
from terrainplume.physics.concentration import Ground, vertical_term
from terrainplume.physics.parts import Part, Profile
from terrainplume.physics.release import Release
from terrainplume.physics.schemes import Scheme
from terrainplume.physics.schemes.base import Plume
from terrainplume.physics.terrain import Treatment

_FLAT = Ground(*np.zeros((3, 1)))
_STEPS_PER_OCTAVE = 256
_USUAL_REACH = 10_000.0
_ALL_LOST = 12.0


@dataclass(frozen=True)
class Removal(Rows):
    """The velocities are in m/s and the washout rate in 1/s, with a row for each case."""

    settling_velocity: Array
    deposition_velocity: Array
    washout: Array


def tilted(parts: list[Part], x: Array, removal: Removal) -> list[Part]:
    """Lower each centre by vs x/u, but not below the ground, which only downdraughts may pass."""
    if not removal.settling_velocity.any():
        return parts
    heights = {}  # a part and its meander share one
    for part in parts:
        if id(part.height) not in heights and part.mixed_to is None:
            time = rows_of(x, part.rows) / part.speed
            height = part.height - removal.settling_velocity[part.rows] * time
            lofted = part.profile == Profile.LOFTED
            heights[id(part.height)] = height if lofted else np.maximum(height, 0.0)
    return [replace(part, height=heights.get(id(part.height), part.height)) for part in parts]


def loss_rates(parts: list[Part], x: Array, removal: Removal) -> Array:
    """Return Σ (w/u) (vd Z + Λ), in 1/m. The share that is left is F = exp(-∫ of this dx).

    A part has the weight w, the speed u and the density Z at the ground. Rain also falls through
    what has risen above the lid.
    """
    loss, densities = np.zeros((len(removal.washout), x.shape[1])), {}
    for part in parts:
        own, key = removal.take(part.rows), (id(part.height), id(part.sigma_z))
        if key not in densities:
            densities[key] = vertical_term(part, _FLAT, Treatment.FOLLOWING, None)
        dry = part.weight * own.deposition_velocity * densities[key]
        rate = (dry + (part.weight + part.above_lid) * own.washout) / part.speed + 0 * x
        if np.any(part.origin[0]):
            rate = interpolate_rows(x - part.origin[0], x, rate) * (x > part.origin[0])
        loss[part.rows] += rate
    return loss


@dataclass(frozen=True)
class Depletion:
    """What some cases' plumes have lost, at distances that rise from 1 m."""

    removal: Removal
    known_at: Array
    rates: Array

    @classmethod
    def of(cls, parts: list[Part], x: Array, removal: Removal) -> "Depletion":
        return cls(removal, x, loss_rates(tilted(parts, x, removal), x, removal))

    @cached_property
    def _lost(self) -> Array:
        return integral_along_rows(self.rates, self.known_at)

    @property
    def error(self) -> float:
        """The integral's greatest error where anything is left, by Richardson's estimate."""
        coarse = integral_along_rows(self.rates[:, ::2], self.known_at[:, ::2])
        return float((abs(coarse - self._lost[:, ::2]) / 3)[coarse < _ALL_LOST].max())

    def apply(self, parts: list[Part], x: Array) -> list[Part]:
        """Tilt and deplete the same parts at any distances."""
        found, left = [], {}
        for part in tilted(parts, x, self.removal):
            start, key = part.origin[0], part.rows.tobytes() + np.asarray(part.origin[0]).tobytes()
            if key not in left:
                lost = self._lost[part.rows]
                if x is not self.known_at or np.any(start):
                    lost = interpolate_rows(rows_of(x, part.rows) + start, self.known_at, lost)
                left[key] = np.exp(-lost)
            found.append(part.scaled(left[key]))
        return found


def depleted(parts: list[Part], x: Array, removal: Removal) -> list[Part]:
    """Tilt and deplete parts that are tabulated at distances `x` that rise from 1 m."""
    return Depletion.of(parts, x, removal).apply(parts, x)


def depleting(scheme: Scheme, removal: Removal) -> Scheme:
    """Return a scheme that is tilted and depleted at any distances, from a fine integral."""

    def prepare(air: Air, release: Release) -> Plume:
        plain = scheme.plume_of(air, release)

        @cache
        def depletion(octaves: int) -> Depletion:
            steps = np.linspace(0, octaves, _STEPS_PER_OCTAVE * octaves)
            fine = MINIMUM_DISTANCE * np.exp2(steps)[None]
            return Depletion.of(plain(fine), fine, removal)

        return lambda x: depletion(int(np.log2(x.max() + _USUAL_REACH)) + 1).apply(plain(x), x)

    return scheme.with_plume(prepare)


def as_column(part: Part) -> Part:
    """Return the part summed over all heights, with what is above the lid, as rain meets it."""
    weight = part.weight + part.above_lid
    return replace(part, weight=weight, profile=Profile.COLUMN, shear=0.0, mixed_to=None)
