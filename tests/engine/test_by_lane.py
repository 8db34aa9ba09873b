"""Tables at a few places' own distances, against the float64 formulas."""

import random
from dataclasses import replace

import numpy as np
import pytest

from terrainplume.engine import runner
from terrainplume.engine.plume_tables import tabulation
from terrainplume.engine.runner import hourly_at, runner_for
from terrainplume.scenario.settings import DISPERSIONS, TERRAINS
from tests.engine.test_deposition import SEEDS, random_losses, random_stack
from tests.models import (
    STACK,
    assert_close,
    model_of,
    points,
    random_weather,
    rough_ground,
    totals_by_formulas,
)


def scattered(seed, count):
    """Places from 3 m to 10 km away, of which the last is straight above the first."""
    dice = np.random.default_rng(seed)
    spots = 3 * 3300 ** dice.random(count) * np.exp(2j * np.pi * dice.random(count))
    spots[-1] = spots[0]
    ground, heights = rough_ground(seed, spots.real, spots.imag), dice.choice([0, 12], count)
    return points(spots.real, spots.imag, ground, heights, np.maximum(ground, 70))


@pytest.fixture
def no_whole_curves(monkeypatch):
    monkeypatch.setattr(tabulation, "tabulated", None)


@pytest.mark.usefixtures("no_whole_curves")
@pytest.mark.parametrize("dispersion", DISPERSIONS)
@pytest.mark.parametrize("number", SEEDS)
def test_every_total_matches_the_formulas(dispersion, number):
    dice = random.Random(f"by lane {dispersion} {number}")
    seed, stack = dice.randrange(10**6), random_stack(dice)
    twin = stack | {"id": "twin", "x": 70, "y": -40}
    stack |= dice.choice([{}, {"building_height": stack["height"] / 1.2}])
    weather = random_weather(seed, 3).assign(precipitation=[0, 3.0, 0])
    extras = dice.choice([{}, {"half_life": 900}]) | dice.choice([{}, random_losses(dice)])
    extras |= {"terrain": dice.choice(TERRAINS), "calms": "spread", "dispersion": dispersion}
    model, at = model_of(stack, twin, weather=weather, **extras), scattered(seed, 60)
    ours, expected = hourly_at(model, at, by_lane=True), totals_by_formulas(model, at)
    assert expected.any()
    scales = np.array([[[1 if each.kind == "air" else 100]] for each in model.substances.totals])
    assert_close(scales * ours, scales * expected)


@pytest.mark.parametrize("count", [1, 17])
def test_a_runner_serves_one_set_of_places_after_another(count):
    weather = random_weather(1, 48)
    weather.loc[::5, "wind_speed"] = 0
    model = model_of(weather=weather, calms="spread", model="best-estimate")
    first, second = scattered(1, count), scattered(2, count)
    own = runner_for(model, first.joined(second), by_lane=True)
    for at in (first, second):
        assert_close(own.hourly(at), totals_by_formulas(model, at))


@pytest.mark.parametrize(
    ("source", "settings", "count"),
    [
        (STACK, {}, 200),
        (STACK, {"dispersion": "matsuoka", "parameter": {"shear": 1.2}}, 9),
        ({"id": "a", "height": 2, "emission_rate": 1, "wkt": "LINESTRING(0 0, 90 30)"}, {}, 9),
    ],
)
def test_many_places_shear_and_lines_get_whole_curves(source, settings, count):
    model, at = model_of(source, weather=random_weather(2), **settings), scattered(3, count)
    assert hourly_at(model, at).any()
    np.testing.assert_array_equal(hourly_at(model, at, by_lane=True), hourly_at(model, at))


def test_receptors_beside_a_building_need_no_whole_curves_for_many_hours(monkeypatch):
    model = model_of(STACK | {"height": 20, "building_height": 18}, weather=random_weather(4, 48))
    at = replace(scattered(4, 40), height=np.zeros(40))
    interpolated = hourly_at(model, at)
    monkeypatch.setattr(runner, "_MANY_WAKES", 20)
    monkeypatch.setattr(tabulation, "tabulated", None)
    assert_close(hourly_at(model, at), interpolated)
