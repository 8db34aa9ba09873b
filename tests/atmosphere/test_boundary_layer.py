import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import get_solarposition

from terrainplume.atmosphere import stability
from terrainplume.atmosphere.sun import sun_in
from tests.models import model_of


@pytest.mark.parametrize(
    ("knots", "tenths", "feet", "sun", "expected"),
    [
        (1, 0, 30000, 65, "A"),
        (8, 0, 30000, 65, "B"),
        (13, 0, 30000, 65, "C"),
        (5, 0, 30000, 25, "C"),
        (5, 7, 3000, 65, "C"),
        (3, 10, 3000, 65, "D"),
        (3, 10, 3000, -20, "D"),
        (5, 2, 30000, -20, "F"),
        (5, 7, 30000, -20, "E"),
        (9, 2, 30000, -20, "E"),
        (12, 2, 30000, -20, "D"),
    ],
)
def test_turners_key(knots, tenths, feet, sun, expected):
    values = np.array([[knots * 0.5144], [tenths / 10], [feet * 0.3048], [sun]])
    assert "ABCDEF"[int(stability.turner_class(*values, values[3] > 0)[0])] == expected


@pytest.mark.parametrize(("latitude", "longitude", "offset"), [(47, -114, -7), (-34, 151, 10)])
def test_the_sun_agrees_with_nrels_algorithm(latitude, longitude, offset):
    hours = pd.date_range("2021", periods=8760, freq="h")
    middles = (hours + pd.Timedelta(hours=0.5 - offset)).tz_localize("UTC")
    expected = get_solarposition(middles, latitude, longitude)["elevation"]
    np.testing.assert_allclose(
        sun_in(hours, latitude, longitude, offset).elevation, expected, atol=0.7
    )


def test_golders_chart_over_grass():
    found = stability.golder_class(np.array([-8.0, -15, -50, 5000, 45, 14]), np.full(6, 0.1))
    assert list(found) == list(range(6))


@pytest.mark.parametrize(
    ("sky", "method"),
    [
        ({"cloud_cover": 0}, "Turner"),
        (
            {"solar_radiation": 950 * np.maximum(np.sin((np.arange(24) - 5.5) * np.pi / 12), 0)},
            "radiation",
        ),
    ],
)
def test_a_clear_day_turns_unstable_and_its_mixed_layer_grows(sky, method):
    table = {
        "time": pd.date_range("2021-06-21", periods=24, freq="h"),
        "wind_speed": 1.5,
        "wind_from": 90,
    }
    hours = model_of(weather=pd.DataFrame(table | sky), location=(40, 0)).hours
    air, ((name, count),) = hours.air, hours.methods.items()
    assert (method in name, count) == (True, 24)
    assert (air["stability"][12], air["stability"][1]) == (0, 5)
    assert air["obukhov_length"][12] < 0 < air["obukhov_length"][1]
    assert (np.diff(air["mixing_height"][7:16]) > 0).all()
    assert 1000 < air["mixing_height"][15] < 2500
