"""Concentrations from the parts of a plume, in plain float64. Tests compare the kernel to this."""

from dataclasses import dataclass, replace

import numpy as np

from terrainplume.atmosphere.air import Air
from terrainplume.common.arrays import Array, Values, floats
from terrainplume.common.constants import MINIMUM_DISTANCE
from terrainplume.physics import terrain
from terrainplume.physics.kao import gaussian, surviving_fraction
from terrainplume.physics.parts import Part, Profile
from terrainplume.physics.release import Release
from terrainplume.physics.schemes import Scheme
from terrainplume.physics.terrain import Treatment
from terrainplume.physics.vertical import free_share, vertical_density


@dataclass(frozen=True)
class Ground:
    """The receptors' heights (m). Relief is measured from the source's base."""

    relief: Array
    receptor_height: Array
    hill_relief: Array


def vertical_term(
    part: Part, ground: Ground, treatment: Treatment, dividing: Array | None
) -> Array:
    """Vertical density (1/m) of one case's part. `dividing` is Hc for each of `HILL_HEIGHTS`."""
    if part.profile == Profile.COLUMN:
        return np.ones_like(ground.relief)
    if part.mixed_to is not None:
        ground = replace(
            ground, receptor_height=np.maximum(ground.receptor_height - part.mixed_to, 0)
        )
        treatment = Treatment.FOLLOWING
    if dividing is not None and treatment == Treatment.STREAMLINE:
        hill = terrain.hill_to_climb(ground.hill_relief, ground.relief, part.height)
        height = np.interp(np.sqrt(hill), np.sqrt(terrain.HILL_HEIGHTS), dividing)
        weight = terrain.level_weight(height, part.height, part.sigma_z, part.unblocked)
        level = vertical_term(part, ground, Treatment.KAO, None)
        following = vertical_term(part, ground, Treatment.FOLLOWING, None)
        return floats(weight * level + (1 - weight) * following)
    height = terrain.height_above_ground(treatment, part.height, ground.relief)
    # Draughts carry a lofted plume's centre through the lid, which must not yield to it.
    least_lid = 0.0 if part.profile == Profile.LOFTED else part.height
    least_depth = terrain.height_above_ground(treatment, least_lid, ground.relief)
    return vertical_density(
        receptor_height=ground.receptor_height,
        plume_height=height,
        sigma_z=part.sigma_z,
        layer_depth=terrain.layer_depth(part.lid, ground.relief, least_depth),
        profile=part.profile,
        exponent=part.exponent,
        loft=part.loft,
        mixable=free_share(part),
    )


def concentration_per_emission(
    scheme: Scheme,
    air: Air,
    release: Release,
    x: Array,
    y: Array,
    ground: Ground,
    treatment: Treatment,
    half_life: Values = np.inf,
    spread: bool = False,
) -> Array:
    """C/Q (s/m³) of one case at receptors `x` downwind and `y` to the left of the source.

    With `spread` the wind has no direction, and the whole plume is radial.
    """
    plume, known = scheme.plume_of(air, release), dict[bytes, list[Part]]()

    def parts_at(distance: Array) -> list[Part]:
        if (key := distance.tobytes()) not in known:  # most parts share their distances
            known[key] = plume(np.maximum(distance, MINIMUM_DISTANCE).reshape(1, -1))
        return known[key]

    dividing = scheme.dividing_heights(air)[0] if treatment == Treatment.STREAMLINE else None
    total = np.zeros(np.shape(x))
    for index, probe in enumerate(parts_at(np.ones(1))):
        veer = floats(probe.veer).item()
        along = x * np.cos(veer) - y * np.sin(veer) - floats(probe.origin[0]).item()
        across = x * np.sin(veer) + y * np.cos(veer) - floats(probe.origin[1]).item()
        radial = spread or probe.radial
        distance = np.hypot(x, y) if radial else along
        part = parts_at(distance)[index]
        reached = distance >= MINIMUM_DISTANCE
        distance = np.maximum(distance, MINIMUM_DISTANCE)
        if part.shear:
            height = terrain.height_above_ground(treatment, part.height, ground.relief)
            tilted = distance + part.shear * (ground.receptor_height - height)
            part = replace(part, sigma_z=parts_at(tilted)[index].sigma_z)
            reached = reached & (tilted > 0)
        lateral = 1 / (2 * np.pi * distance) if radial else gaussian(across, part.sigma_y)
        vertical = vertical_term(part, ground, treatment, dividing)
        decay = surviving_fraction(distance / part.speed, half_life)
        value = part.weight / part.speed * lateral * vertical * decay
        total += np.where(reached, value, 0.0).ravel()
    return total
