"""How the highest values are kept in order, for a whole vector of cells at a time.

A statistic's first result row holds each lane's last rank. After it come the vectors, one by one,
each with its ranks from the highest and then room for a batch of values that wait. A full batch is
sorted and merged in by fixed pairs of comparisons (Batcher 1968), which are alike in every lane.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from terrainplume.common.arrays import Array
from terrainplume.engine.layout import LANES, WIDTH

Pairs = Iterator[tuple[int, int]]
_LEAST_BATCH, _LARGEST_BATCH = 2, 128


def batch_for(depth: int) -> int:
    """Return a power of two near a quarter of the depth, or 0 where one rank needs no batch."""
    batch = 1 << (depth // 6).bit_length()
    return min(max(batch, _LEAST_BATCH), _LARGEST_BATCH) if depth > 1 else 0


def _merging(places: range) -> Pairs:
    """Merge two sorted halves, whose length is a power of two."""
    if len(places) == 2:
        yield places[0], places[1]
    else:
        yield from _merging(places[::2])
        yield from _merging(places[1::2])
        yield from zip(places[1:-1:2], places[2::2], strict=True)


def _sorting(places: range) -> Pairs:
    if half := len(places) // 2:
        yield from _sorting(places[:half])
        yield from _sorting(places[half:])
        yield from _merging(places)


@cache
def pairs_for(depth: int) -> Array:
    """Return the pairs of offsets to compare in turn. The first of each gets the higher value."""
    batch = batch_for(depth)
    half, needed, kept = 1 << (max(depth, batch) - 1).bit_length(), set(range(depth)), []
    # The halves are filled up with places that are higher or lower than all, and so never change.
    merging = _merging(range(depth - half, depth + half)) if batch else ()
    for upper, lower in reversed([*_sorting(range(depth, depth + batch)), *merging]):
        if upper >= 0 and lower < depth + batch and not needed.isdisjoint((upper, lower)):
            needed |= {upper, lower}
            kept.append((upper, lower))
    return WIDTH * np.array(kept[::-1], np.uint32).reshape(-1, 2)


def rows_for(depth: int) -> int:
    return 1 + depth + batch_for(depth) if depth > 1 else 1


def values_at(rank: int, depth: int, results: Array) -> Array:
    """Return a rank, from 1, by tile and lane. `results` is by tile, result row and lane."""
    if depth == 1:
        return results[:, 0]
    by_vector = results[:, 1 : rows_for(depth)].reshape(len(results), LANES // WIDTH, -1, WIDTH)
    return by_vector[:, :, rank - 1].reshape(len(results), LANES)
