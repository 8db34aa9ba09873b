"""Running statistics of a tile, so that no array of hours by cells is needed."""

from terrainplume.common.arrays import Array
from terrainplume.engine.kernel.compiling import compiled, inlined
from terrainplume.engine.kernel.functions import ONE, ZERO, Real, bits_of, i64
from terrainplume.engine.kernel.vectors import any_of, least, load, store, where
from terrainplume.engine.layout import (
    FLOOR,
    LANES,
    PENDING,
    WAITING,
    WIDTH,
    Record,
    Reduction,
    Series,
    Statistics,
)


@inlined
def _ranks_of(statistic: Record, lane: int) -> int:
    """Return where a vector's ranks start in the flat state."""
    return (statistic.result_row + 1) * LANES + lane * (statistic.depth + statistic.batch)  # type: ignore[no-any-return]


@compiled
def _rank_waiting(
    state: Array, statistic: Record, counters: Array, pairs: Array, lane: int
) -> None:
    """Put the values that wait in one vector among its ranks."""
    start, depth, counter = _ranks_of(statistic, lane), statistic.depth, WAITING + lane // WIDTH
    for unused in range(depth + counters[counter], depth + statistic.batch):
        store(state, start + unused * WIDTH, ZERO)
    for at in range(statistic.first_pair, statistic.last_pair):
        upper, lower = start + pairs[at, 0], start + pairs[at, 1]
        one, other = load(state, upper), load(state, lower)
        store(state, upper, max(one, other))
        store(state, lower, min(one, other))
    store(state, statistic.result_row * LANES + lane, load(state, start + (depth - 1) * WIDTH))
    counters[counter] = 0


@compiled
def rank_all_waiting(state: Array, statistics: Statistics, counters: Array, count: int) -> None:
    for each, statistic in enumerate(statistics.kept):
        for lane in range(0, count, WIDTH):
            if counters[each, WAITING + lane // WIDTH]:
                _rank_waiting(state, statistic, counters[each], statistics.pairs, lane)


@inlined
def _rank(
    state: Array,
    statistic: Record,
    counters: Array,
    pairs: Array,
    values: Array,
    weight: Real,
    background: Real,
) -> None:
    """Keep a period in each vector where it is among the highest. Few get past the first test."""
    last_ranks, has_risen = state[statistic.result_row], False
    for lane in range(0, len(values), WIDTH):
        value, last = weight * load(values, lane) + background, load(last_ranks, lane)
        if not any_of(value > last):
            continue
        if not statistic.batch:
            store(last_ranks, lane, max(value, last))
            has_risen = True
            continue
        counter = WAITING + lane // WIDTH
        waiting = i64(counters[counter])
        store(state, _ranks_of(statistic, lane) + (statistic.depth + waiting) * WIDTH, value)
        counters[counter] = waiting + 1
        if waiting + 1 == statistic.batch:
            _rank_waiting(state, statistic, counters, pairs, lane)
            has_risen = True
    if has_risen:
        floor = load(last_ranks, 0)
        for lane in range(WIDTH, len(values), WIDTH):
            floor = min(floor, load(last_ranks, lane))
        counters[FLOOR] = bits_of(least(floor))


@inlined
def can_change(
    statistic: Record, counters: Array, weight: Real, background: Real, ceiling: Real
) -> bool:
    """Tell whether an hour can change a statistic in a tile where no value is above `ceiling`."""
    if statistic.series != Series.HOURLY:
        if ceiling or (counters[PENDING] and (weight or statistic.series == Series.ROLLING)):
            return True
        if statistic.series == Series.DAILY_MAX:
            return bool(background)
    highest = weight * ceiling + background
    if statistic.reduction == Reduction.COUNT:
        return bool(highest > statistic.threshold)
    # Floats that are not negative are in the order of their bits.
    return bool(bits_of(highest) > counters[FLOOR])


@inlined
def _gather(
    state: Array, statistic: Record, counters: Array, values: Array, background: Real, hour: int
) -> None:
    """Take an hour into the period that is under way."""
    gathered = state[statistic.row]
    if statistic.series == Series.ROLLING:
        for lane in range(0, len(values), WIDTH):
            total = load(values, lane)
            store(state[statistic.row + 1 + hour % statistic.hours], lane, total)
            total = load(state[statistic.row + 1], lane)
            for back in range(1, statistic.hours):
                total += load(state[statistic.row + 1 + back], lane)
            store(gathered, lane, total)
    elif statistic.series == Series.DAILY_MAX:
        for lane in range(0, len(values), WIDTH):
            store(gathered, lane, max(load(gathered, lane), load(values, lane) + background))
    else:
        for lane in range(0, len(values), WIDTH):
            store(gathered, lane, load(gathered, lane) + load(values, lane))


@inlined
def update(
    state: Array,
    statistic: Record,
    counters: Array,
    pairs: Array,
    values: Array,
    reached: bool,
    weight: Real,
    background: Real,
    hour: int,
) -> None:
    """Take in one hour. `weight` is above 0 where a period ends, and makes its sum a mean."""
    count, series = len(values), statistic.series
    if series != Series.HOURLY:
        _gather(state, statistic, counters, values, background, hour)
        if series == Series.ROLLING:
            counters[PENDING] = statistic.hours if reached else max(counters[PENDING] - 1, 0)
        else:
            counters[PENDING] = not weight
            if not weight:
                return
        values = state[statistic.row][:count]
        background = ZERO if series == Series.DAILY_MAX else background
    if statistic.reduction == Reduction.HIGHEST:
        _rank(state, statistic, counters, pairs, values, weight, background)
    elif statistic.reduction == Reduction.COUNT:
        row = state[statistic.result_row]
        for lane in range(0, count, WIDTH):
            is_over = weight * load(values, lane) + background > statistic.threshold
            store(row, lane, load(row, lane) + where(is_over, ONE, ZERO))
    else:
        by_hour = statistic.reduction == Reduction.EVERY_HOUR
        row = state[statistic.result_row + (hour if by_hour else 0)]
        for lane in range(0, count, WIDTH):
            store(row, lane, load(row, lane) + weight * load(values, lane))
    for lane in range(0, count if series != Series.HOURLY else 0, WIDTH):
        store(values, lane, ZERO)
