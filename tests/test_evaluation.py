import numpy as np
import pandas as pd
import pytest

from terrainplume import evaluation
from tests.files import receptors, run, steady_weather


def test_scores_of_a_case_small_enough_to_work_out():
    found = evaluation.scores([2, 1, 9, np.nan, 5], [1, 2, 3, 7, np.nan])
    logs = np.log([2, 0.5, 3])
    expected = {
        "pairs": 3,
        "FAC2": 2 / 3,
        "FB": 2 / 3,
        "NMSE": 38 / 24,
        "MG": 3 ** (1 / 3),
        "VG": np.exp(np.mean(logs**2)),
        "RHC": np.nan,
    }
    assert found == pytest.approx(expected, nan_ok=True)


def test_the_robust_highest_concentration():
    assert evaluation.rhc(np.arange(1, 101)) == pytest.approx(75 + 13 * np.log(38.5))


def test_a_run_is_scored_against_monitors():
    settings = {
        "weather": steady_weather(48, wind_speed=np.linspace(2, 8, 48)),
        "receptor": receptors((900, 0), (1500, 50)),
    }
    observed = 3 * run(**settings, hourly=True).series["tracer_hourly"]
    result = run(**settings, observed=observed)
    scores = pd.read_csv(result.save("out") / "scores.csv", index_col=0).loc["all monitors"]
    assert list(scores[["pairs", "FAC2", "FB", "RHC"]]) == pytest.approx(
        [96, 0, -1, 1 / 3], rel=1e-4
    )
