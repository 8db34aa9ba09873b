"""The compiled kernel against another model: EPA's ISCST3."""

import numpy as np
import pytest

from tests.cases import iscst3_cases
from tests.models import STACK, by_kernel, model_of, points

WEATHER = ["wind_speed", "stability", "temperature", "mixing_height", "land_use"]
SOURCE = [
    "height",
    "diameter",
    "exit_velocity",
    "exit_temperature",
    "sigma_y0",
    "sigma_z0",
    "emission_rate",
]


@pytest.mark.parametrize(("kind", "rows"), [("point", 2880), ("volume", 384)])
def test_every_row_is_within_one_per_cent(kind, rows):
    modelled, expected = [], []
    for case, at in iscst3_cases(kind):
        decay = {"half_life": case["half_life"]} if case.get("half_life", 0) > 0 else {}
        source = STACK | {name: case[name] for name in SOURCE if name in case}
        model = model_of(source, wind_from=270, **{name: case[name] for name in WEATHER}, **decay)
        modelled.extend(
            by_kernel(model, points(at.downwind, at.crosswind, at.relief, at.receptor_height))[0]
        )
        expected.extend(at.concentration)
    assert len(expected) == rows
    error = np.abs(np.subtract(modelled, expected))
    assert (error <= np.maximum(0.01 * np.array(expected), 0.01)).all()
