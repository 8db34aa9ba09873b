"""The plain formulas against another model: EPA's ISCST3."""

import numpy as np
import pytest

from tests.cases import air, iscst3_cases, plain, release

WEATHER = ["wind_speed", "stability", "temperature", "mixing_height"]
SOURCE = ["height", "diameter", "exit_velocity", "exit_temperature", "sigma_y0", "sigma_z0"]
PRINTED_PRECISION = 0.5e-5


@pytest.mark.parametrize(
    ("kind", "rows", "tolerance"), [("point", 2880, 1e-3), ("volume", 384, 1e-2)]
)
def test_every_row_is_reproduced(kind, rows, tolerance):
    modelled, expected = [], []
    for case, at in iscst3_cases(kind):
        half_life = case.get("half_life", np.nan)
        per_emission = plain(
            air(urban=case["land_use"] == "urban", **{name: case[name] for name in WEATHER}),
            release(**{name: case[name] for name in SOURCE if name in case}),
            at.downwind,
            at.crosswind,
            at.relief,
            at.receptor_height,
            half_life=np.inf if np.isnan(half_life) else half_life,
        )
        modelled.extend(per_emission * case["emission_rate"] * 1e6)
        expected.extend(at.concentration)
    assert len(expected) == rows
    np.testing.assert_allclose(modelled, expected, rtol=tolerance, atol=PRINTED_PRECISION)
