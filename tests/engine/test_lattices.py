"""The lattices of large grids, and the hours that bounds let a tile skip."""

import random

import numpy as np
import pytest

from terrainplume.engine.plume_tables.tabulation import Extent
from terrainplume.engine.runner import Runner
from terrainplume.engine.tiling import grid_cells
from terrainplume.scenario.settings import TERRAINS
from tests.engine.test_kernel import SEEDS, flat, random_stack
from tests.models import (
    STACK,
    assert_close,
    metric,
    model_of,
    points,
    random_weather,
    rough_ground,
    totals_by_formulas,
)


def valley(seed, cell=40.0, height=0.0):
    """A strip from the source outward. Its hills are from level with a cell to far above it."""
    east, north = np.meshgrid(np.arange(-8, 248) * cell + 7, np.arange(-8, 8) * cell + 11)
    ground = 80 + rough_ground(seed, east, north, (20, 120, 300)[seed % 3])
    hill = ground + np.maximum(rough_ground(seed + 1, east, north, 200), 0)
    return points(east, north, ground, height, hill)


def runner_with_lattices(model, at, threads=None):
    return Runner(model, Extent(0, 12500, (at.elevation.min(), at.hill.max())), threads)


def west_winds(seed, hours):
    directions = np.random.default_rng(seed).normal(270, 25, hours) % 360
    return random_weather(seed, hours).assign(wind_from=directions)


@pytest.mark.parametrize("terrain", TERRAINS)
@pytest.mark.parametrize("number", SEEDS)
def test_every_hour_from_lattices_matches_the_formulas(terrain, number):
    dice = random.Random(f"{terrain} {number}")
    seed, stack = dice.randrange(10**6), random_stack(dice) | {"base_elevation": 7}
    other = dice.choice([[], [stack | {"id": "b", "x": 300, "base_elevation": 90}]])
    model = model_of(
        stack | {"emission_CO": 1},
        *other,
        weather=west_winds(seed, 6),
        dispersion="similarity",
        terrain=terrain,
        calms="spread",
        half_life=dice.choice([None, "CO=4h", "2h", "CO=10min"]),
    )
    at = valley(seed, height=dice.choice([0.0, 0.0, 12.0]))
    found = runner_with_lattices(model, at).every_hour(grid_cells(at))
    expected = totals_by_formulas(model, flat(at))
    assert_close(found.reshape(expected.shape), expected)


def test_lattices_carry_settling_dust_and_its_deposition():
    stack = {"id": "a", "x": 0, "y": 0, "height": 30, "emission_dust": 1}
    weather = west_winds(1, 6).assign(precipitation=[0, 3.0, 0, 0, 1.0, 0])
    model = model_of(
        stack, weather=weather, model="best-estimate", particles="dust=2.5:20%,10:50%,50:30%"
    )
    at = valley(1)
    found = runner_with_lattices(model, at).every_hour(grid_cells(at))
    expected = totals_by_formulas(model, flat(at))
    # Each total is scaled to a concentration, so that the same least error applies to it.
    scale = expected[0].max() / expected.max(axis=(1, 2), keepdims=True)
    assert len(expected) > 2
    assert_close(scale * found.reshape(expected.shape), scale * expected)


@pytest.fixture(scope="module")
def fortnight():
    sources = STACK | {"height": 30}, STACK | {"id": "b", "x": 300, "base_elevation": 40}
    model = model_of(*sources, weather=random_weather(4, 24 * 14), model="best-estimate")
    at = valley(4)
    return model, at, runner_with_lattices(model, at).every_hour(grid_cells(at))[0]


def test_lattices_serve_most_cells_and_add_no_bias(fortnight):
    model, at, hourly = fortnight
    direct = Runner(model, Extent(0, 12500)).every_hour(grid_cells(at))[0]
    assert (hourly != direct)[direct > 0].mean() > 0.5
    np.testing.assert_allclose(hourly.mean(axis=0), direct.mean(axis=0), rtol=3e-3)


def test_skipping_by_bounds_changes_no_rank_and_no_count(fortnight):
    """Hours are skipped only for ranks and counts, so the stored hours are the whole truth."""
    model, at, hourly = fortnight
    ranks, limits = (1, 2, 19, 60), (0.01, 0.1, 1)
    ordered = np.sort(hourly, axis=0)
    expected = {f"1h_rank{rank}": ordered[-rank] for rank in ranks}
    expected |= {f"1h_over{limit}": (hourly > np.float32(limit)).sum(axis=0) for limit in limits}
    for name, values in expected.items():
        found = runner_with_lattices(model, at).statistics(grid_cells(at), [metric(name)])
        assert values.any()
        np.testing.assert_array_equal(found[0], values, name)


def test_threads_and_bands_do_not_change_results(fortnight):
    model, at, _ = fortnight
    metrics = [metric(name) for name in ("mean", "1h_rank19", "24h_max", "8h_rolling_max")]
    whole = runner_with_lattices(model, at, 1).statistics(grid_cells(at), metrics)
    halves = [
        runner_with_lattices(model, at, 5).statistics(grid_cells(at.take(np.s_[:, some])), metrics)
        for some in (slice(0, 96), slice(96, None))
    ]
    np.testing.assert_array_equal(whole, np.concatenate(halves, axis=2))
