"""Which running statistics give the metrics asked for, and how the results are read from them."""

from dataclasses import dataclass, replace

import numpy as np

from terrainplume.atmosphere.hours import Hours
from terrainplume.common.arrays import Array, floats
from terrainplume.common.metrics import Metric, Output, Total
from terrainplume.common.statistics import Statistic
from terrainplume.engine.layout import (
    FLOOR,
    LANES,
    PENDING,
    RUNNING_STATISTIC,
    Reduction,
    Series,
    Statistics,
)
from terrainplume.engine.statistics import ranks
from terrainplume.engine.statistics.periods import (
    period_counts,
    period_means,
    period_weights,
    spans,
)


class EveryHour:
    """A plan that stores every hour of every total."""

    least_lanes = 0

    def __init__(self, hours: int, totals: int) -> None:
        self.rows = self.outputs = totals * hours
        self.statistics = np.zeros(totals, RUNNING_STATISTIC)
        self.statistics["total"] = np.arange(totals)
        self.statistics["reduction"] = Reduction.EVERY_HOUR
        self.statistics["result_row"] = np.arange(totals) * hours
        self.weights = np.ones((hours, totals), np.float32)
        self.backgrounds = np.zeros_like(self.weights)
        self.pairs = ranks.pairs_for(1)

    def close_year(self, year: int, states: Array, counters: Array, results: Array) -> Array:
        return states.swapaxes(0, 1)


@dataclass(frozen=True)
class _Kept:
    """One running statistic. Metrics that differ only in rank, or in joining years, share it."""

    total: Total
    statistic: Statistic
    factor: float = 1.0
    with_background: Output | None = None


def _kept_for(metric: Metric) -> list[tuple[_Kept, float]]:
    """Return the running statistics whose weighted sum gives a metric."""
    output, years = metric.output, metric.statistic.years
    years = "worst" if years == "avg" else years
    shared = replace(
        metric.statistic, name="", rank=1, percentile=None, as_share=False, years=years
    )
    if shared.series == "year":  # a mean is linear, so its terms are joined afterwards
        return [(_Kept(total, shared), factor) for total, factor in output.terms]
    ((total, factor),) = output.terms
    return [(_Kept(total, shared, factor, None if output.background is None else output), 1.0)]


class Metrics:
    """A plan that keeps only the sums, ranks and counts that some metrics need."""

    least_lanes = LANES
    """The kernel's ranks rely on rows that are this wide."""

    def __init__(self, hours: Hours, totals: list[Total], metrics: list[Metric]) -> None:
        self.hours, self.metrics, self.outputs, self.rows = hours, metrics, len(metrics), 0
        self.counts = [period_counts(each.statistic, hours) for each in metrics]
        # A rank beyond the periods that there are reads a row that stays 0.
        self.ranks = [
            [min(each.statistic.rank_among(count), count + 1) for count in counts]
            for each, counts in zip(metrics, self.counts, strict=True)
        ]
        deepest: dict[_Kept, int] = {}
        for metric, wanted in zip(metrics, self.ranks, strict=True):
            for each, _ in _kept_for(metric):
                deepest[each] = max(deepest.get(each, 0), *wanted)
        self.kept, self.pairs = list(deepest), ranks.pairs_for(1)
        self.statistics = np.zeros(len(self.kept), RUNNING_STATISTIC)
        self.weights, self.backgrounds = np.zeros((2, len(hours), len(self.kept)), np.float32)
        for index, kept in enumerate(self.kept):
            self._lay_out(self.statistics[index : index + 1], kept.statistic, deepest[kept])
            self.statistics["total"][index] = totals.index(kept.total)
            self.weights[:, index] = kept.factor * period_weights(kept.statistic, hours)
            self.backgrounds[:, index] = self._background(kept)

    def _background(self, kept: _Kept) -> Array | float:
        """Return what is added to each period's mean, or for a daily maximum to each hour."""
        if kept.with_background is None or (hourly := kept.with_background.background) is None:
            return 0.0
        if kept.statistic.series == "dailymax":
            return floats(hourly * self.hours.valid / kept.factor)
        return period_means(kept.statistic, self.hours, hourly)

    def _lay_out(self, record: Array, statistic: Statistic, deepest: int) -> None:
        series = {"dailymax": Series.DAILY_MAX, "rolling": Series.ROLLING}.get(
            statistic.series, Series.BLOCK if statistic.hours > 1 else Series.HOURLY
        )
        reduction = Reduction.HIGHEST if statistic.threshold is None else Reduction.COUNT
        period_rows = {Series.HOURLY: 0, Series.ROLLING: 1 + statistic.hours}.get(series, 1)
        record["series"], record["hours"] = series, statistic.hours
        record["reduction"] = Reduction.SUM if statistic.series == "year" else reduction
        record["threshold"], record["depth"] = statistic.threshold or 0.0, deepest
        record["row"], record["result_row"] = self.rows, self.rows + period_rows
        record["batch"], record["first_pair"] = ranks.batch_for(deepest), len(self.pairs)
        self.pairs = np.vstack([self.pairs, ranks.pairs_for(deepest)])
        record["last_pair"] = len(self.pairs)
        self.rows += period_rows + ranks.rows_for(deepest)

    def _values(self, output: int, year: int, states: Array) -> Array:
        """Return a metric's values for a year, or so far if it pools the years."""
        metric, span = self.metrics[output], min(year, len(self.ranks[output]) - 1)
        statistic, values = metric.statistic, np.zeros_like(states[:, 0])
        for kept, factor in _kept_for(metric):
            first, depth = self.statistics[["result_row", "depth"]][self.kept.index(kept)].tolist()
            values += factor * ranks.values_at(self.ranks[output][span], depth, states[:, first:])
        if statistic.series == "year" and metric.output.background is not None:
            weighted = period_weights(statistic, self.hours) * metric.output.background
            values += weighted[spans(statistic, self.hours)[span]].sum()
        return values * (100 / self.counts[output][span]) if statistic.as_share else values

    def close_year(self, year: int, states: Array, counters: Array, results: Array) -> Array:
        """Add a year to `results`, which are by output, tile and lane, and clear its state."""
        for output, each in enumerate(self.metrics):
            values = self._values(output, year, states)[:, : results.shape[2]]
            if each.statistic.years == "avg":
                results[output] += values / len(self.ranks[output])
            else:  # a pooled value only grows from year to year
                np.maximum(results[output], values, out=results[output])
        counters[:, :, PENDING] = 0
        ends = [*self.statistics["row"][1:], self.rows]
        for index, (record, kept) in enumerate(zip(self.statistics, self.kept, strict=True)):
            states[:, record["row"] : record["result_row"]] = 0
            if kept.statistic.years != "pooled":
                states[:, record["result_row"] : ends[index]] = 0
                counters[:, index, FLOOR] = 0
        return results


Plan = EveryHour | Metrics


def due_unreached(plan: Plan) -> Array:
    """List the statistics that an hour can change in a tile which no plume reaches.

    Each hour's row has their count, and then their indices.
    """
    series = plan.statistics["series"]
    ends_period = (plan.weights > 0) & (series != Series.HOURLY)
    due = ends_period | (series == Series.ROLLING) | (plan.backgrounds > 0)
    order = np.argsort(~due, axis=1, kind="stable")
    return np.ascontiguousarray(np.column_stack([due.sum(axis=1), order]), np.int32)


def for_kernel(plan: Plan) -> Statistics:
    due = due_unreached(plan)
    return Statistics(plan.statistics, plan.pairs, plan.weights, plan.backgrounds, due)
