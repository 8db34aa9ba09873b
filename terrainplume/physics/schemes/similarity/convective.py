"""A plume in updraughts and downdraughts, part of which may pierce the lid (Weil et al. 1997)."""

from dataclasses import replace

import numpy as np

from terrainplume.atmosphere.air import Air
from terrainplume.atmosphere.profiles import LEAST_GRADIENT, LEAST_SPEED, Heights, Profiles
from terrainplume.common.arrays import Array, floats, rows_of
from terrainplume.common.constants import GRAVITY
from terrainplume.physics.parts import Part, Profile
from terrainplume.physics.release import Release
from terrainplume.physics.rise import downwashed_height, fluxes
from terrainplume.physics.schemes.base import Plume, in_quadrature
from terrainplume.physics.schemes.similarity import common
from terrainplume.physics.schemes.similarity.common import Flow
from terrainplume.physics.schemes.similarity.stable import elevated_spread, final_distance

_SPREAD_PER_SPEED = 2.0
"""Weil's R is the ratio of a draught's σw to its mean speed."""
_SURFACE_LAYER = 0.1
_ALL_TRAPPED = 0.98
"""From this trapped share on, all of a plume is trapped, so that a trace needs no part."""


def draughts(sigma_w: Array, third_moment: Array) -> list[tuple[Array, Array]]:
    """The mean speed and share of updraughts, then of downdraughts, that have these moments."""
    square = _SPREAD_PER_SPEED**2
    skew = (1 + square) / (1 + 3 * square) * third_moment / sigma_w**3
    root = np.sqrt(skew**2 + 4 / (1 + square))
    up, down = sigma_w * (skew + root) / 2, sigma_w * (skew - root) / 2
    return [(up, down / (down - up)), (down, up / (up - down))]


def _penetration(buoyancy: Array, speed: Array, headroom: Array, air: Air) -> tuple[Array, Array]:
    """The share that stays under the lid, and the equilibrium rise (m) of the rest."""
    inversion = GRAVITY * np.maximum(air.gradient_aloft, LEAST_GRADIENT) / air.temperature
    equilibrium = common.equilibrium_rise(buoyancy, speed, headroom, inversion)
    return np.clip((headroom / equilibrium - 0.5) / _ALL_TRAPPED, 0, 1), equilibrium


def _loft(x: Array, buoyancy: Array, speed: Array, headroom: Array, air: Air, zi: Array) -> Array:
    """Δhi = (2 Fb zi / (1.4 u ry rz))^½ x/u: buoyancy holds the plume at the lid a while."""
    time = x / speed
    section = (0.4 * headroom) ** 2 + 0.1 * 2.3**1.5 / 4 * (air.convective_velocity * time) ** 2
    return floats(np.sqrt(2 * buoyancy * zi / (1.4 * speed * section)) * time)


def _break_up_rise(
    buoyancy: Array, speed: Array, start: Array, release: Release, profiles: Profiles
) -> Array:
    """The rise (m) at which the air's turbulence breaks a plume up (Briggs 1975, 1984).

    Convection does so at Δh = 3 (Fb/u)^0.6 (w*³/zi)^-0.4, unless shear has done so before. A plume
    rises at least as far as a jet.
    """
    heating = np.maximum(profiles.air.convective_velocity**3 / profiles.rural_depth, 1e-12)
    by_convection = 3 * (buoyancy / speed) ** 0.6 / heating**0.4
    by_shear = common.neutral_rise(buoyancy, speed, profiles.friction_velocity, start)
    return floats(np.maximum(np.minimum(by_convection, by_shear), common.jet_rise(release, speed)))


def _centroid(x: Array, risen: Array, rise_ends: Array, profiles: Profiles) -> Array:
    """The centroid (m) follows the plume's rise, and then moves to the middle of the layer."""
    depth = profiles.depth
    whole = Flow.over(profiles, 0.0, depth)
    mixed = depth * whole.speed / whole.sigma_w
    rising = np.minimum(rise_ends, 0.8 * mixed)
    share = np.clip((x - rising) / (mixed - rising), 0, 1)
    return floats((1 - share) * np.minimum(risen, depth) + share * depth / 2)


def _penetrated(
    x: Array, profiles: Profiles, release: Release, height: Array, induced: Array
) -> list[Part]:
    """The plume above the lid comes down only as its lower edge meets the turbulence beneath."""
    at_centre = Flow.within(profiles, Heights(height, len(height)))
    first_sigma_z = in_quadrature(elevated_spread(x, at_centre, height, 0.0), induced)
    flow = Flow.within(profiles, common.layer_below(height, first_sigma_z))
    ambient = common.lateral_spread(x, flow, height, profiles.depth)
    part = Part(
        rows=np.arange(len(height)),
        sigma_y=in_quadrature(ambient, induced, release.sigma_y0),
        sigma_z=in_quadrature(elevated_spread(x, flow, height, 0.0), induced, release.sigma_z0),
        height=height,
        speed=flow.speed,
        lid=np.maximum(profiles.depth, height + common.EDGE * first_sigma_z),
        veer=profiles.veer.at((release.height + height) / 2),
    )
    return common.with_meander(part, x, flow)


def convective_plume(air: Air, release: Release) -> Plume:
    profiles = Profiles(air)
    depth, speed = profiles.depth, np.maximum(profiles.speed.at(release.height), LEAST_SPEED)
    start = downwashed_height(release, speed)
    buoyancy, momentum = fluxes(release, air.temperature)
    headroom, distance = depth - start, final_distance(buoyancy, release, speed)
    break_up = _break_up_rise(buoyancy, speed, start, release, profiles)
    final_rise = np.minimum(common.bent_over_rise(distance, buoyancy, momentum, speed), break_up)
    trapped, equilibrium = _penetration(buoyancy, speed, headroom, air)
    veer = profiles.veer.at(np.minimum(start + final_rise / 2, depth))
    rows = np.flatnonzero(trapped < 1)
    piercing = Profiles(air.take(rows)), release.take(rows)

    def plume(x: Array) -> list[Part]:
        free_rise = common.bent_over_rise(x, buoyancy, momentum, speed)
        rise = np.minimum(free_rise, break_up)
        centroid = _centroid(x, start + np.minimum(rise, final_rise), distance, profiles)
        aloft = np.minimum(centroid / (_SURFACE_LAYER * depth), 1.0)
        induced, third_moment = (
            common.spread_by_rise(rise),
            0.125 * aloft * air.convective_velocity**3,
        )

        def sigma_z(flow: Flow, velocity: Array) -> Array:
            time = x / flow.speed
            free = profiles.friction_velocity * time
            surface = 0.5 * (1 - aloft) * free**2 / -profiles.obukhov_length
            elevated = (0.6 + 0.4 * aloft) * velocity * time
            return in_quadrature(elevated, surface, induced, release.sigma_z0)

        at_centre = Flow.within(profiles, Heights(centroid, len(centroid)))
        flow = Flow.within(
            profiles, common.layer_below(centroid, sigma_z(at_centre, at_centre.sigma_w))
        )
        ambient = common.lateral_spread(x, flow, release.height, depth)
        sigma_y = in_quadrature(ambient, induced, release.sigma_y0)
        loft = _loft(x, buoyancy, speed, headroom, air, depth)
        parts = []
        for velocity, share in draughts(flow.sigma_w, third_moment):
            part = Part(
                rows=np.arange(len(start)),
                sigma_y=sigma_y,
                sigma_z=sigma_z(flow, _SPREAD_PER_SPEED * velocity),
                height=start + rise + velocity * x / flow.speed,
                speed=flow.speed,
                lid=depth,
                weight=trapped * share,
                profile=Profile.LOFTED,
                loft=loft,
                veer=veer,
            )
            parts += common.with_meander(part, x, flow)
        if len(rows):
            height = start + common.penetrated_rise(equilibrium, headroom)
            widening = common.spread_by_rise(np.minimum(free_rise, height - start) * (1 - trapped))
            above = _penetrated(rows_of(x, rows), *piercing, height[rows], widening[rows])
            parts += [replace(p, rows=rows, weight=p.weight * (1 - trapped[rows])) for p in above]
        return parts

    return plume
