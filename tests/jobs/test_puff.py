import numpy as np
import pytest

import terrainplume as tp
from terrainplume.scenario.settings import DISPERSIONS, TERRAINS
from tests.files import EAST, NORTH, ON_MAP, receptors, run, write_dem
from tests.models import STACK, rough_ground

RELEASE = STACK | {"height": 10, "mass": 1000}


def test_the_puff_is_kaos_formula_and_arrives_on_time():
    result = run(tp.puff, source=[RELEASE], time=[330], half_life=660, threshold=100)
    time = np.arange(200, 500, 0.05)
    sigma_y, sigma_z = tp.physics.pasquill_gifford_sigmas(3 * time, 3)
    expected = tp.physics.puff_concentration(
        1000,
        0,
        0,
        time,
        mass=1e9,
        wind_speed=3,
        sigma_x=sigma_y,
        sigma_y=sigma_y,
        sigma_z=sigma_z,
        plume_elevation=10,
        half_life=660,
    )
    found = result.receptors.iloc[0]
    assert found["tracer_t330"] == pytest.approx(np.interp(330, time, expected), rel=1e-3)
    assert found["tracer_peak"] == pytest.approx(expected.max(), rel=0.01)
    assert found["tracer_dose"] == pytest.approx(np.trapezoid(expected, time), rel=0.01)
    assert found["tracer_arrival"] == pytest.approx(time[np.argmax(expected >= 100)], abs=1)
    assert result.series["tracer_series"]["r0"].max() == pytest.approx(found["tracer_peak"])


@pytest.mark.parametrize("dispersion", DISPERSIONS)
@pytest.mark.parametrize("terrain", TERRAINS)
def test_the_dose_is_that_of_the_plume_of_the_same_strength(dispersion, terrain):
    settings = {
        "dem": write_dem(),
        "no_grid": True,
        "dispersion": dispersion,
        "terrain": terrain,
        "half_life": "1h",
        "source": [ON_MAP | {"height": 20, "mass": 1}],
        "receptor": receptors((700, 0), (2800, 20), origin=(EAST, NORTH)),
    }
    dose, plume = run(tp.puff, **settings).receptors, run(**settings).receptors
    np.testing.assert_allclose(dose["tracer_dose"], plume["tracer_1h"], rtol=0.05)


@pytest.mark.parametrize("dispersion", ["pasquill-gifford", "sakagami", "kao-1968"])
def test_mass_is_conserved_over_rough_ground(dispersion):
    dem = write_dem(shape=lambda east, north: rough_ground(4, 3 * east, 3 * north), cell=25.0)
    heights = np.linspace(0, 20, 21) ** 2
    bounds = (EAST + 400, NORTH - 700, EAST + 2000, NORTH + 700)
    totals = [
        run(
            tp.puff,
            dem=dem,
            source=[ON_MAP | RELEASE | {"x": EAST, "y": NORTH}],
            bounds=bounds,
            time=[400],
            receptor_height=height,
            dispersion=dispersion,
        )
        .layers["tracer_t400"]
        .values.sum(dtype=float)
        for height in heights
    ]
    grams = np.trapezoid(2 * np.sqrt(heights) * totals, np.sqrt(heights)) * 25**2 / 1e6
    assert grams == pytest.approx(1000, rel=0.02)


@pytest.mark.parametrize("duration", [None, 5, 300])
def test_threads_do_not_change_a_puff(monkeypatch, duration):
    monkeypatch.setattr("terrainplume.jobs.puff_maps._LEAST_TILES", 1)
    source = STACK | {"x": EAST, "y": NORTH, "mass": 1000}
    settings = {"dem": write_dem(), "source": [source], "dispersion": "similarity", "time": [400]}
    settings["duration"] = duration
    one, three = (run(tp.puff, threads=count, **settings).layers for count in (1, 3))
    assert one["tracer_t400"].values.max() > 1
    for name, layer in one.items():
        np.testing.assert_array_equal(layer.values, three[name].values)


def test_a_long_release_reaches_the_plume_and_then_clears():
    found = run(tp.puff, duration=1800, time=[100, 1200, 2600]).receptors.iloc[0]
    steady = run().receptors["tracer_1h"][0]
    assert found["tracer_t1200"] == pytest.approx(steady, rel=0.02)
    assert found["tracer_dose"] == pytest.approx(1800 * steady, rel=0.02)
    assert found["tracer_t100"] == found["tracer_t2600"] == 0


def test_an_area_releases_its_whole_mass():
    area = {"id": "pool", "wkt": "POLYGON ((-80 -50, 80 -50, 80 50, -80 50, -80 -50))", "height": 1}
    settings = {
        "source": [area | {"mass": 1, "emission_rate": 1}],
        "receptor": receptors((300, 20), (3000, 0)),
    }
    dose, plume = run(tp.puff, **settings).receptors, run(**settings).receptors
    np.testing.assert_allclose(dose["tracer_dose"], plume["tracer_1h"], rtol=0.05)


def test_a_release_needs_a_mass_or_a_duration():
    with pytest.raises(tp.InputError, match="--duration"):
        run(tp.puff)
