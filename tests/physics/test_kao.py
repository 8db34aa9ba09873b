"""Kao's formulas conserve mass over any ground."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from terrainplume import physics
from tests.cases import air, plain, release
from tests.models import rough_ground

seeds, elevations = st.integers(0, 10**6), st.floats(-50, 200)


@given(seeds, elevations, st.floats(8, 150))
def test_flux_equals_emission_over_rough_ground(seed, elevation, sigma_z):
    y, above = np.linspace(-900, 900, 301), np.linspace(0, 1500, 1501)[:, None]
    ground = rough_ground(seed, 800, 9 * y)
    values = physics.plume_concentration(
        800,
        y,
        ground + above,
        emission_rate=7,
        wind_speed=3,
        sigma_y=120,
        sigma_z=sigma_z,
        plume_elevation=elevation,
        ground_elevation=ground,
    )
    assert 3 * np.trapezoid(np.trapezoid(values, above, axis=0), y) == pytest.approx(7, rel=1e-6)


@given(seeds, elevations)
def test_a_puff_holds_what_decay_leaves_over_rough_ground(seed, elevation):
    side, above = np.linspace(-600, 600, 41), np.linspace(0, 700, 71)[:, None, None]
    x, y = np.meshgrid(side + 900, side)
    ground = rough_ground(seed, 5 * x, 5 * y)
    values = physics.puff_concentration(
        x,
        y,
        ground + above,
        300,
        mass=8,
        wind_speed=3,
        sigma_x=90,
        sigma_y=70,
        sigma_z=40,
        plume_elevation=elevation,
        ground_elevation=ground,
        half_life=150,
    )
    assert np.trapezoid(values, above, axis=0).sum() * 30**2 == pytest.approx(2, rel=1e-6)


def test_the_treatments_set_the_height_above_a_hill():
    def on_flat(height):
        return plain(air("F"), release(height=height), 3000, terrain="following")

    def on_hill(terrain, relief):
        return plain(air("F"), release(height=60), 3000, relief=relief, terrain=terrain)

    def dilution(height):
        return (height / 60) ** 0.55

    assert on_hill("following", 40) == pytest.approx(on_flat(60))
    assert on_hill("kao", 40) == pytest.approx(on_flat(20) * dilution(20))
    assert on_hill("half-height", 40) == pytest.approx(on_flat(40) * dilution(40))
    assert on_hill("half-height", 500) == pytest.approx(on_flat(30) * dilution(30))


def test_the_lid_folds_no_plume_onto_a_deep_valley():
    low_lid = air("D", mixing_height=200)
    assert plain(low_lid, release(), 1000, relief=-350) < 1e-20 * plain(low_lid, release(), 1000)


@pytest.mark.parametrize("scheme", ["pasquill-gifford", "similarity"])
def test_a_small_vent_or_a_cold_exhaust_hardly_rises(scheme):
    def at(**stack):
        return plain(air("D"), release(height=20, **stack), [300, 2000], scheme=scheme)

    assert at(diameter=0.05, exit_velocity=0.1, exit_temperature=400) == pytest.approx(
        at(), rel=0.02
    )
    jet = {"diameter": 1, "exit_velocity": 10}
    assert at(**jet, exit_temperature=250) == pytest.approx(at(**jet))


def test_the_dividing_streamline_in_uniform_flow_is_the_hill_less_u_over_n():
    hills = physics.terrain.HILL_HEIGHTS
    found = physics.terrain.dividing_streamline(np.full((1, 64), 2.0), np.full((1, 64), 4e-4))
    np.testing.assert_allclose(found[0], np.maximum(hills - 2 / 0.02, 0), atol=1e-6)
