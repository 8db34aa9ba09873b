"""The compiled kernel against the float64 formulas."""

import ctypes
import os
import random

import numpy as np
import pytest

from terrainplume.engine.kernel.compiling import _keeping_interrupts
from terrainplume.engine.plume_tables import store
from terrainplume.engine.plume_tables.tabulation import Extent
from terrainplume.engine.runner import Runner, runner_for
from terrainplume.engine.tiling import grid_cells
from terrainplume.scenario.settings import DISPERSIONS, TERRAINS
from tests.models import (
    STACK,
    assert_close,
    by_formulas,
    by_kernel,
    metric,
    model_of,
    points,
    random_weather,
    rough_ground,
)

SEEDS = range(int(os.environ.get("KERNEL_SEEDS", "4")))


def random_stack(dice):
    return STACK | {
        "height": dice.choice([1, 20, 150]) * dice.uniform(0.3, 1),
        "diameter": dice.choice([0, 0.5, 5]) * dice.random(),
        "exit_velocity": dice.uniform(0, 25),
        "exit_temperature": dice.uniform(280, 500),
        "sigma_y0": dice.choice([0, 0, 15]),
        "sigma_z0": dice.choice([0, 0, 8]),
    }


def rough_grid(seed, cell=70.0, side=80, height=0.0):
    east, north = np.meshgrid(*2 * [(np.arange(side) - side / 2 + 0.3) * cell])
    ground = rough_ground(seed, east, north)
    return points(east, north, ground, height, np.maximum(ground, 70))


def flat(at):
    return points(*(column.ravel() for column in at.columns()))


@pytest.mark.parametrize("dispersion", DISPERSIONS)
@pytest.mark.parametrize("terrain", TERRAINS)
@pytest.mark.parametrize("number", SEEDS)
def test_every_hour_matches_the_formulas(dispersion, terrain, number):
    dice = random.Random(f"{dispersion} {terrain} {number}")
    stack, seed, height = random_stack(dice), dice.randrange(10**6), dice.choice([0.0, 12.0])
    extras = dice.choice([{}, {"half_life": 900, "calms": "spread"}])
    weather = random_weather(seed, 12)
    model = model_of(stack, weather=weather, dispersion=dispersion, terrain=terrain, **extras)
    at = flat(rough_grid(seed, 140, 40, height))
    assert_close(by_kernel(model, at), by_formulas(model, at))


@pytest.mark.parametrize("dispersion", ["pasquill-gifford", "chaudhry-meroney", "similarity"])
@pytest.mark.parametrize("seed", SEEDS)
def test_skipping_tiles_loses_nothing(dispersion, seed):
    stack, cell = random_stack(random.Random(seed)), (10.0, 70.0, 300.0)[seed % 3]
    model = model_of(
        stack, weather=random_weather(seed, 6).assign(wind_speed=3.0), dispersion=dispersion
    )
    at = rough_grid(seed, cell, 144)
    mean = runner_for(model, at).statistics(grid_cells(at), [metric("mean")])
    expected = by_formulas(model, flat(at))[:6].mean(axis=0)
    assert_close(mean.ravel(), expected)
    assert expected[mean.ravel() == 0].max(initial=0) <= max(1e-6 * expected.max(), 1e-9)


@pytest.mark.parametrize("terrain", TERRAINS)
def test_shear_tilts_the_plume_as_in_the_formulas(terrain):
    model = model_of(
        weather=random_weather(3), dispersion="matsuoka", parameter={"shear": 1.2}, terrain=terrain
    )
    at = flat(rough_grid(3, 40, 40))
    assert_close(by_kernel(model, at), by_formulas(model, at))


@pytest.mark.parametrize("dispersion", ["kao-1968", "similarity"])
def test_cells_at_the_end_of_the_rise_match_the_formulas(dispersion):
    """A jet's rise ends in a jump under Briggs's rules, and in a kink in the best estimate."""
    jet = STACK | {"height": 10, "diameter": 2, "exit_velocity": 20, "exit_temperature": 294}
    weather = {"wind_speed": 3, "wind_from": 270, "stability": "D", "temperature": 293}
    model = model_of(jet, dispersion=dispersion, **weather)
    at = points(np.geomspace(5, 500, 4000), 0, 0, 45)
    assert_close(by_kernel(model, at), by_formulas(model, at))


def test_a_wide_plume_reaches_a_place_that_is_abeam():
    stack = STACK | {"height": 2, "sigma_y0": 150}
    model, at = model_of(stack, wind_speed=3, wind_from=270, stability="D"), points(20.0, 400.0)
    assert by_formulas(model, at).item() > 1
    assert_close(by_kernel(model, at), by_formulas(model, at))


def test_threads_do_not_change_results():
    other = STACK | {"id": "other", "x": 400, "height": 10}
    model, at = model_of(STACK, other, weather=random_weather(1, 1200)), rough_grid(1)
    metrics = [metric(name) for name in ("mean", "1h_rank19", "24h_max")]
    one, five = (runner_for(model, at, n).statistics(grid_cells(at), metrics) for n in (1, 5))
    assert one.min() > 0 or one.max() > 1
    np.testing.assert_array_equal(one, five)


def test_each_pollutant_has_its_own_rate_and_decay():
    stack = {"id": "a", "x": 0, "y": 0, "height": 10, "emission_SO2": 2, "emission_CO": 6}
    model = model_of(stack, wind_speed=4, wind_from=270, stability="D", half_life="SO2=500")
    at = points([2000.0, 4000.0])
    sulphur, carbon = runner_for(model, at).hourly(at)[:, 0]
    np.testing.assert_allclose(sulphur / carbon, [1 / 6, 1 / 12], rtol=1e-4)


def test_receptors_reuse_the_tables_of_their_grid_to_the_same_result(monkeypatch):
    model = model_of(weather=random_weather(2), model="best-estimate")
    at, grid = points([300.0, -900.0], [200.0, 50.0], 20.0), rough_grid(2)
    alone = by_kernel(model, at)
    Runner(model, Extent(0, 5000)).statistics(grid_cells(grid), [metric("mean")])
    monkeypatch.setattr(store, "build_tables", None)
    assert alone.max() > 0.1
    np.testing.assert_allclose(by_kernel(model, at), alone, rtol=1e-4, atol=1e-6)


def test_ctrl_c_in_a_callback_of_the_compiler_is_not_lost():
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), _keeping_interrupts():
        ctypes.CFUNCTYPE(None)(interrupt)()
