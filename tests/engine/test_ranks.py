"""The fixed comparisons that keep the highest values, against a plain sort."""

import numpy as np
import pytest

from terrainplume.engine.layout import WIDTH
from terrainplume.engine.statistics.ranks import batch_for, pairs_for


@pytest.mark.parametrize("depth", [2, 3, 4, 7, 19, 25, 64, 140, 1000])
def test_a_batch_is_merged_into_the_ranks(depth):
    values = np.random.default_rng(depth).random((depth + batch_for(depth), 200))
    values[:depth] = -np.sort(-values[:depth], axis=0)
    expected = -np.sort(-values, axis=0)[:depth]
    for pair in pairs_for(depth) // WIDTH:
        values[pair] = values[pair].max(axis=0), values[pair].min(axis=0)
    np.testing.assert_array_equal(values[:depth], expected)
