"""Models for the engine, and the same concentrations from the plain float64 formulas."""

from functools import partial

import numpy as np
import pandas as pd

from terrainplume.atmosphere.hours import Status
from terrainplume.common.metrics import Metric, Output, Total
from terrainplume.common.statistics import parse_statistic
from terrainplume.engine.runner import runner_for
from terrainplume.engine.tiling import Points
from terrainplume.inputs.job import read_job
from terrainplume.jobs.preparation import prepare
from terrainplume.physics.concentration import Ground, concentration_per_emission
from terrainplume.physics.depletion import as_column, depleting
from terrainplume.scenario.settings import Scenario

STACK = {"id": "stack", "x": 0, "y": 0, "height": 50, "emission_rate": 1}


def model_of(*sources, **settings):
    scenario = Scenario(crs="local", source=list(sources or [STACK]), **settings)
    return prepare(read_job(scenario)).model


def metric(name, pollutant=0):
    """A statistic of a pollutant's concentration."""
    output = Output(name="tracer", label="tracer", unit="µg/m³", terms=((Total(pollutant), 1.0),))
    return Metric(output, parse_statistic(name))


def points(east, north=0.0, elevation=0.0, height=0.0, hill=None):
    hill = elevation if hill is None else hill
    columns = np.broadcast_arrays(*np.atleast_1d(east, north, elevation, height, hill))
    return Points(*(column.astype(float) for column in columns))


def by_kernel(model, at):
    """By hour and point, for the first pollutant."""
    return runner_for(model, at).hourly(at)[0]


def by_formulas(model, at):
    """By hour and point, for the first pollutant's concentration."""
    return totals_by_formulas(model, at)[0]


def _columns(plume, *_):
    return lambda x: list(map(as_column, plume(x)))


def _prepared_once(scheme, air, release):
    plume = scheme.plume_of(air, release)
    return scheme.with_plume(lambda *_: plume)


def _schemes(model, case):
    """Each scheme of one case, with what its C/Q adds to each total."""
    plain, *given = model.physics(case)
    plain = _prepared_once(plain, *given)
    for removal, species in model.substances.plumes:
        scheme = (
            _prepared_once(depleting(plain, removal.take(case.hour)), *given) if removal else plain
        )
        column = scheme.with_plume(partial(_columns, scheme.plume_of(*given)))
        rates = model.rates(case, species)
        yield from (
            (each, own[0]) for each, own in zip((scheme, column), rates, strict=True) if own.any()
        )


def totals_by_formulas(model, at):
    hours, totals = model.hours, model.substances.totals
    found, cases = np.zeros((len(totals), len(hours), len(at))), model.cases(np.arange(len(hours)))
    for index, (hour, source) in enumerate(zip(cases.hour, cases.source, strict=True)):
        case, piece = cases.take([index]), model.centres[source]
        toward = np.radians(np.nan_to_num(hours.wind_from[hour]) + 180)
        east, north = at.east - piece["east"], at.north - piece["north"]
        for scheme, rates in _schemes(model, case):
            for row in np.flatnonzero(rates):
                height = at.height * (totals[row].kind != "dry")
                found[row, hour] += rates[row] * concentration_per_emission(
                    scheme,
                    *model.physics(case)[1:],
                    east * np.sin(toward) + north * np.cos(toward),
                    north * np.sin(toward) - east * np.cos(toward),
                    Ground(at.elevation - piece["base"], height, at.hill - piece["base"]),
                    model.treatment,
                    model.substances.total_half_lives[row],
                    spread=hours.status[hour] == Status.SPREAD,
                )
    return found


def assert_close(kernel, formulas):
    """Within 1%, or 0.1% of the hour's peak, or 0.001 µg/m³ for each g/s."""
    floor = np.maximum(1e-3 * formulas.max(axis=-1, keepdims=True), 1e-3)
    excess = np.abs(kernel - formulas) / (0.01 * formulas + floor)
    assert excess.max() <= 1, (kernel.flat[excess.argmax()], formulas.flat[excess.argmax()])


def random_weather(seed, hours=24, start="2021-03-01"):
    random = np.random.default_rng(seed)
    speeds = random.uniform(0.5, 9, hours) * (random.random(hours) > 0.1)
    return pd.DataFrame(
        {
            "time": pd.date_range(start, periods=hours, freq="h"),
            "wind_speed": speeds if speeds.max() >= 1 else speeds + 1,
            "wind_from": random.uniform(0, 360, hours),
            "stability": random.choice(list("ABCDEF"), hours),
            "temperature": random.uniform(265, 305, hours),
            "mixing_height": random.uniform(100, 1500, hours),
        }
    )


def rough_ground(seed, east, north, amplitude=60.0):
    random = np.random.default_rng(seed)
    waves = random.normal(0, 1 / 700, (5, 2))
    return sum(amplitude / 2 * np.sin(a * east + b * north) for a, b in waves)
