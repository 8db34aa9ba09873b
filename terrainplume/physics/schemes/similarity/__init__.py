"""The best estimate: a plume from boundary-layer scaling (Cimorelli et al. 2005)."""

from dataclasses import replace

import numpy as np

from terrainplume.atmosphere.air import Air
from terrainplume.atmosphere.profiles import LEAST_SPEED, Profiles
from terrainplume.common.arrays import Array, rows_of
from terrainplume.physics.parts import Part
from terrainplume.physics.release import Release
from terrainplume.physics.schemes.base import (
    SURFACE_SCALES,
    VELOCITY_SIGMAS,
    Parameter,
    Plume,
    Scheme,
)
from terrainplume.physics.schemes.similarity.convective import convective_plume
from terrainplume.physics.schemes.similarity.stable import stable_plume

_UNBLOCKED = 0.25
"""Venkatram's ½ is for a level plume that the hill does not reflect. Kao's is twice as strong."""


def with_pinned_scales(air: Air) -> Air:
    scales = air.pinned.keys() & {*SURFACE_SCALES, "convective_velocity"}
    pinned = {name: np.full_like(air.roughness, air.pinned[name]) for name in scales}
    return replace(air, **pinned)  # type: ignore[arg-type]


def prepare(air: Air, release: Release) -> Plume:
    """Near neutral the two regimes are mixed, so that nothing jumps as L changes sign."""
    air = with_pinned_scales(air)
    profiles = Profiles(air)
    convective = np.where(release.height < profiles.depth, profiles.convection, 0.0)
    regimes = [
        (regime(air.take(rows), release.take(rows)), rows, share[rows])
        for regime, share in ((stable_plume, 1 - convective), (convective_plume, convective))
        if len(rows := np.flatnonzero(share > 0))
    ]
    return lambda x: [
        replace(part.scaled(share[part.rows]), rows=rows[part.rows], unblocked=_UNBLOCKED)
        for regime, rows, share in regimes
        for part in regime(rows_of(x, rows))
    ]


def plume(x: Array, air: Air, release: Release) -> list[Part]:
    return prepare(air, release)(x)


def stratification(z: Array, air: Air) -> tuple[Array, Array]:
    profiles = Profiles(with_pinned_scales(air))
    # Convection carries air over hills that the inversion above it would otherwise block.
    buoyancy = profiles.buoyancy.at(z) * (1 - profiles.convection)
    return np.maximum(profiles.speed.at(z), LEAST_SPEED), buoyancy


SCHEME = Scheme(
    plume,
    {**SURFACE_SCALES, "convective_velocity": Parameter("m/s", 0, 8), **VELOCITY_SIGMAS},
    stratification=stratification,
    needs_turbulence=True,
    meanders=True,
    prepare=prepare,
)
