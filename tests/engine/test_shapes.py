"""Lines and areas."""

import random

import numpy as np
import pytest
import shapely
from scipy.special import erf

from terrainplume.physics import pasquill_gifford_sigmas
from tests.cases import air, iscst3_cases, plain, release
from tests.engine.test_kernel import SEEDS
from tests.files import EAST, NORTH, WEST_WIND, hill, receptors, run, write_dem
from tests.models import assert_close, by_kernel, model_of, points

RING = shapely.box(-150, -100, 150, 100).difference(shapely.box(-60, -40, 80, 50))


def shaped(shape, height=2, **more):
    return {"id": "shape", "wkt": shape.wkt, "height": height, "emission_rate": 1} | more


def test_areas_match_iscst3():
    rows = 0
    for case, at in iscst3_cases("area"):
        x, y = case["length_along_wind"] / 2, case["width_across_wind"] / 2
        source = shaped(
            shapely.box(-x, -y, x, y), case["height"], emission_rate=case["emission_rate"]
        )
        weather = {
            key: case[key] for key in ("wind_speed", "stability", "mixing_height", "land_use")
        }
        model = model_of(source, wind_from=270, **weather)
        found = by_kernel(model, points(at.downwind, at.crosswind, 0, at.receptor_height))[0]
        inside = (at.downwind.abs() <= x) & (at.crosswind.abs() <= y)
        allowed = np.maximum(np.where(inside, 0.10, 0.03) * at.concentration, 0.01)
        assert (np.abs(found - at.concentration) <= allowed).all(), case
        rows += len(at)
    assert rows == 480


@pytest.mark.parametrize("x", [20.0, 300, 5000])
def test_a_crosswind_line_is_the_erf_solution(x):
    y, (sigma_y, sigma_z) = np.array([0, 150, 199, 203.0]), pasquill_gifford_sigmas(x, 3)
    ends = erf((y + 200) / (np.sqrt(2) * sigma_y)) - erf((y - 200) / (np.sqrt(2) * sigma_y))
    expected = 1e6 / 400 / 3 * np.exp(-2 / sigma_z**2) / (np.sqrt(2 * np.pi) * sigma_z) * ends
    model = model_of(shaped(shapely.LineString([(0, -200), (0, 200)])), **WEST_WIND)
    np.testing.assert_allclose(by_kernel(model, points(x, y))[0], expected, rtol=0.01)


def samples(shape):
    if shape.area:
        west, south, east, north = shape.bounds
        x, y = np.meshgrid(np.arange(west + 0.5, east), np.arange(south + 0.5, north))
        return np.stack([x, y])[:, shapely.contains_xy(shape, x, y)]
    along = shapely.line_interpolate_point(
        shape, (np.arange(20_000) + 0.5) / 20_000, normalized=True
    )
    return shapely.get_coordinates(along).T


@pytest.mark.parametrize(
    "shape",
    [
        RING,
        shapely.Polygon([(-100, -90), (130, 20), (-20, 140)]),
        shapely.LineString([(-400, -200), (100, 30), (150, 400)]),
        shapely.LineString([(-600, 3), (0, 3)]),
    ],
    ids=["hole", "triangle", "bend", "along the wind"],
)
def test_a_shape_is_the_sum_of_its_points(shape):
    x, y = samples(shape)
    at = points([0, 60, 170, 400, 2500, 9000], [0, 10, 20, 50, -90, 200])
    expected = [
        1e6 * plain(air(wind_speed=3), release(height=2), a - x, b - y).mean()
        for a, b in zip(at.east, at.north, strict=True)
    ]
    found = by_kernel(model_of(shaped(shape), **WEST_WIND), at)[0]
    np.testing.assert_allclose(found, expected, rtol=0.03, atol=1e-3 * max(expected))


@pytest.mark.parametrize("seed", SEEDS)
def test_beside_an_oblique_line_the_usual_bound_holds(seed):
    """No point is on the line, where a peak would lift the bound's floor."""
    dice, spots = random.Random(seed), np.random.default_rng(seed)
    angle = dice.choice([dice.uniform(1, 10), dice.uniform(10, 89)]) * dice.choice([-1, 1])
    length, height = dice.choice([30, 300, 2000]), dice.choice([0.5, 2, 10])
    weather = {"wind_speed": 3, "stability": dice.choice("ABCDEF"), "mixing_height": 1000}
    along = np.exp(1j * np.radians(angle))
    aside = spots.choice([-1, 1], 24) * 5 * 40 ** spots.random(24)
    beside = along * (spots.uniform(-0.5, 0.7, 24) * length + 1j * aside)
    places = np.append(
        beside, length * 20 ** spots.random(8) * np.exp(1j * spots.normal(0, 0.08, 8))
    )
    line = shapely.LineString(
        [(end.real, end.imag) for end in along * length * np.array([-0.5, 0.5])]
    )
    x, y = samples(line)
    expected = [
        1e6 * plain(air(**weather), release(height=height), at.real - x, at.imag - y).mean()
        for at in places
    ]
    model = model_of(shaped(line, height), wind_from=270, **weather)
    assert_close(by_kernel(model, points(places.real, places.imag))[0], np.array(expected))


def test_an_area_follows_the_ground():
    shape = shapely.box(700, -100, 1000, 100)
    x, y = samples(shape)
    places = [(900, 0), (1100, 0), (1500, 50), (2600, 0)]
    expected = [
        1e6
        * plain(air(wind_speed=3), release(height=2), a - x, b - y, hill(a, b) - hill(x, y)).mean()
        for a, b in places
    ]
    source = shaped(shapely.affinity.translate(shape, EAST, NORTH))
    at = receptors(*places, origin=(EAST, NORTH))
    result = run(dem=write_dem(cell=10.0, half=3005.0), source=[source], receptor=at, no_grid=True)
    np.testing.assert_allclose(result.receptors["tracer_1h"], expected, rtol=0.1)


@pytest.mark.parametrize("dispersion", ["briggs", "sakagami", "chaudhry-meroney", "similarity"])
@pytest.mark.parametrize("shape", [RING, shapely.LineString([(-100, 5), (100, 5)])])
def test_cells_on_a_source_at_ground_level_are_finite(shape, dispersion):
    result = run(
        source=[shaped(shape, 0)],
        bounds=(-200, -200, 200, 200),
        resolution=10,
        dispersion=dispersion,
    )
    values = result.layers["tracer_1h"].values
    assert np.isfinite(values).all()
    assert 100 < values.max() < 1e6
