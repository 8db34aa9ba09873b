"""Schedules, offsets and gaps in hourly tables are read as they are meant, or refused."""

import numpy as np
import pandas as pd
import pytest

from terrainplume.common.errors import InputError
from terrainplume.inputs.features.schedules import parse_schedule
from terrainplume.inputs.features.series import OBSERVED, read_observed
from terrainplume.inputs.job import read_job
from terrainplume.inputs.tables.reader import read_table
from terrainplume.inputs.tables.table import ReadOptions
from terrainplume.inputs.tables.times import read_stamps
from terrainplume.inputs.weather.record import single_condition
from terrainplume.scenario.settings import Scenario
from tests.files import run, steady_weather


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("days", "Mon/Fri"),
        ("days", "Mon-Wed-Fri"),
        ("months", "Oct/Mar"),
    ],
)
def test_a_schedule_is_not_cut_to_its_first_name(key, text):
    with pytest.raises(InputError, match=f"are not {key}"):
        parse_schedule({key: text}, "schedule.A")


@pytest.mark.parametrize(
    ("text", "count"), [("Sat/Sun", 2), ("Sat&Sun", 2), ("Mon—Fri", 5), ("Mon..Fri", 5)]
)
def test_other_ways_to_write_days(text, count):
    assert len(parse_schedule({"days": text}, "A").days) == count


def test_a_schedule_takes_names_in_full():
    schedule = parse_schedule({"days": "Mondays, Thurs.", "months": "November to January"}, "A")
    assert (schedule.days, schedule.months) == ({0, 3}, {10, 11, 0})


@pytest.mark.parametrize(
    ("zone", "hours"),
    list(
        {
            "UTC": 0,
            "GMT-07:00": -7,
            "UTC−7": -7,
            "UTC–7": -7,
            "UTC + 1": 1,
            "UTC+10": 10,
            "UTC+1000": 10,
            "UTC+0530": 5.5,
            "UTC+5.5": 5.5,
            "UTC+5.45": 5.75,
            "UTC-3:30": -3.5,
        }.items()
    ),
)
def test_the_offset_in_a_header_is_read_whole(zone, hours):
    frame = pd.DataFrame({f"time ({zone})": ["2021-01-01 01:00"], "A": [1]})
    assert read_stamps(read_table(frame, OBSERVED, ReadOptions(), True)).offsets == [hours]


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        *[(code, np.nan) for code in (-99.9, -999.9, -99999, 9999, 9999.9, 99999)],
        *[(-0.4, 0), (7, 7), (999, 999), (9999.01, 9999.01)],
    ],
)
def test_a_missing_code_is_no_observation(typed, read):
    reading = ReadOptions()
    weather = single_condition(Scenario(wind_speed=3, wind_from=0, stability="D"), reading.notes)
    frame = pd.DataFrame({"time": ["2001-01-01 00:00"], "A": [typed]})
    observed = read_observed(frame, ["A"], weather, weather.hours.index, reading)
    np.testing.assert_equal(observed["A"].to_numpy(), [read])
    is_said = f"{typed} at A marks a missing hour" in " ".join(reading.notes.assumptions)
    assert is_said == (typed > 0 and np.isnan(read))


def test_hourly_rates_of_a_pollutant_that_the_sources_lack_are_named():
    weather = steady_weather(2)
    rates = weather[["time"]].assign(source="stack", emission_SO2=1, emission_HF=2)
    stack = {"id": "stack", "x": 0, "y": 0, "height": 10, "emission_SO2": 1}
    job = run(read_job, source=[stack], weather=weather, emissions=rates)
    assert any("the rates of HF are not used" in each for each in job.notes.warnings)
