"""Each statistic against pandas, from the stored hours."""

import math

import numpy as np
import pandas as pd
import pytest

from tests.files import notes_of, receptors, run, steady_weather
from tests.models import STACK, random_weather


def blocks(hourly, length):
    grouped = hourly.resample(f"{length}h")
    return grouped.sum() / np.maximum(grouped.count(), math.ceil(0.75 * length))


def rank(values, number):
    return np.sort(values.fillna(0), axis=0)[-number]


BY_PANDAS = {
    "mean": lambda hourly: hourly.mean(),
    "1h_max": lambda hourly: hourly.max(),
    "3h_max": lambda hourly: blocks(hourly, 3).max(),
    "8h_max": lambda hourly: blocks(hourly, 8).max(),
    "24h_max": lambda hourly: blocks(hourly, 24).max(),
    "1h_rank19": lambda hourly: rank(hourly, 19),
    "24h_rank4": lambda hourly: rank(blocks(hourly, 24), 4),
    "1h_dailymax_rank4": lambda hourly: rank(hourly.resample("D").max(), 4),
    "8h_rolling_max": lambda hourly: (
        hourly.rolling(8, 1).sum() / np.maximum(hourly.rolling(8, 0).count(), 6)
    ).max(),
    "1h_p98": lambda hourly: np.nanpercentile(hourly, 98, axis=0, method="inverted_cdf"),
    "1h_over2": lambda hourly: (hourly > 2).sum(),
}
AVERAGED = "1h_dailymax_rank4_avg"


@pytest.fixture(scope="module")
def two_years():
    weather = random_weather(5, 24 * 120, "2020-11-02")
    weather.loc[300:340, "wind_speed"] = np.nan
    centres = [(x, y) for y in (750, 250, -250, -750) for x in (-750, -250, 250, 750)]
    return run(
        source=[STACK | {"height": 15}, STACK | {"id": "other", "x": 300}],
        weather=weather,
        hourly=True,
        bounds=(-1000, -1000, 1000, 1000),
        resolution=500,
        receptor=receptors(*centres),
        stat=[*BY_PANDAS, AVERAGED],
    )


@pytest.mark.parametrize("name", [*BY_PANDAS, AVERAGED])
def test_grid_and_receptors_hold_the_exact_statistic(two_years, name):
    hourly = two_years.series["tracer_hourly"].astype(float)
    years = [BY_PANDAS[name.removesuffix("_avg")](hourly.loc[year]) for year in ("2020", "2021")]
    expected = (np.mean if name == AVERAGED else np.max)(years, axis=0)
    assert expected.min() > 0
    np.testing.assert_allclose(two_years.receptors[f"tracer_{name}"], expected, rtol=1e-4)
    np.testing.assert_allclose(
        two_years.layers[f"tracer_{name}"].values.ravel(), expected, rtol=1e-4
    )


def test_a_peak_has_its_date_and_weather(two_years):
    peak, hourly = two_years.summary["layers"]["tracer_1h_max"], two_years.series["tracer_hourly"]
    hour = hourly.max(axis=1).idxmax()
    weather = random_weather(5, 24 * 120, "2020-11-02").set_index("time").loc[hour]
    assert pd.Timestamp(peak["time"]) == hour
    assert peak["weather"]["stability"] == weather["stability"]
    assert sum(peak["shares"].values()) == pytest.approx(1)


def test_a_day_divides_by_no_fewer_than_18_hours():
    result = run(weather=steady_weather(wind_speed=[3] * 9 + [0] * 15))
    hour = result.receptors["tracer_1h_max"][0]
    assert result.receptors["tracer_24h_max"][0] == pytest.approx(hour / 2)
    assert result.receptors["tracer_mean"][0] == pytest.approx(hour)
    assert result.summary["hours"] == {"total": 24, "valid": 9, "calm": 15, "missing": 0}
    assert "calm" in " ".join(result.summary["warnings"])


def test_a_spread_calm_is_the_mean_over_all_directions():
    low, ring = [STACK | {"height": 5}], receptors((900, 0), (0, -900))
    calm = run(source=low, weather=steady_weather(wind_speed=0), calms="spread", receptor=ring)
    turning = steady_weather(360, wind_speed=1, wind_from=np.arange(360))
    expected = run(source=low, weather=turning, receptor=ring).receptors["tracer_mean"]
    np.testing.assert_allclose(calm.receptors["tracer_mean"], expected, rtol=0.02)


def test_shares_are_those_of_the_sources_run_alone():
    stacks, weather = [STACK, STACK | {"id": "other", "height": 20}], random_weather(2, 300)
    run(source=stacks, weather=weather).save("out")
    shares = pd.read_csv("out/shares.csv").query("layer == 'tracer_mean'")
    alone = [run(source=[each], weather=weather).receptors["tracer_mean"][0] for each in stacks]
    np.testing.assert_allclose(shares["contribution"], alone, rtol=1e-4)


def test_an_hour_that_the_emissions_lack_is_reported_and_not_zero():
    weather = steady_weather(4)
    emissions = pd.DataFrame(
        {"time": weather["time"][:3], "source": "stack", "emission_rate": [1, 0, 5]}
    )
    result, steady = run(weather=weather, emissions=emissions, hourly=True), run(weather=weather)
    hourly = result.series["tracer_hourly"]["r0"] / steady.receptors["tracer_mean"][0]
    np.testing.assert_allclose(hourly, [1, 0, 5, np.nan], rtol=1e-5)
    assert "emissions lack 1 " in notes_of(result)


def test_a_schedule_switches_a_source_off():
    schedule = {"stack": {"hours": "22-6", "days": "Mon-Fri", "months": "Dec-Jan"}}
    hourly = run(weather=steady_weather(24 * 40), schedule=schedule, hourly=True).series[
        "tracer_hourly"
    ]
    on = hourly.index[hourly["r0"] > 0]
    assert (set(on.hour), set(on.day_of_week), set(on.month)) == (
        {22, 23, *range(6)},
        set(range(5)),
        {1},
    )
