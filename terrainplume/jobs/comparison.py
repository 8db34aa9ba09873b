"""How much an assumption matters: the receptors and the peaks, computed under others."""

from collections.abc import Callable

import numpy as np

from terrainplume.assessment.habitats import in_habitat
from terrainplume.assessment.limits import Limit
from terrainplume.assessment.model_names import BEST_ESTIMATE, MODEL_KEYS, SCREEN, model_of
from terrainplume.assessment.outcome import THE_PEAK, Comparison, Outcome
from terrainplume.assessment.places import places_of
from terrainplume.atmosphere.hours import MANY_CALMS
from terrainplume.common.arrays import Array
from terrainplume.common.metrics import Metric
from terrainplume.engine.model import Model
from terrainplume.engine.runner import runner_for
from terrainplume.engine.tiling import Points, scattered_cells
from terrainplume.inputs.job import with_calms_included, with_model
from terrainplume.jobs.preparation import Simulation, prepare
from terrainplume.physics.terrain import Treatment
from terrainplume.scenario.settings import TERRAINS

_MOST_SOURCE_HOURS = 250_000
_MOST_RECEPTORS = 500

Alternatives = Callable[[Points, list[Metric]], dict[str, Array]]
"""This gives, for each assumption by its label, the values by metric and point."""


def _is_too_large(model: Model) -> bool:
    return bool(len(model.emitters) * model.hours.valid.sum() > _MOST_SOURCE_HOURS)


def compare_terrain(simulation: Simulation, outcome: Outcome) -> list[Comparison]:
    """Return nothing if there is nothing to compare, or too much."""
    model, threads = simulation.model, simulation.job.scenario.threads

    def alternatives(points: Points, metrics: list[Metric]) -> dict[str, Array]:
        cells, runner = scattered_cells(points), runner_for(model, points, threads)
        values = {
            name: runner.statistics(cells, metrics, treatment=Treatment.named(name))
            for name in TERRAINS
        }
        is_screen = model_of(simulation.job.scenario) == SCREEN
        for name in (BEST_ESTIMATE,) if is_screen else (BEST_ESTIMATE, SCREEN):
            keys = MODEL_KEYS[name]
            values[name] = values[keys["terrain"]]
            if model.dispersion != keys["dispersion"]:
                other = prepare(with_model(simulation.job, **keys)).model
                own = runner_for(other, points, threads, by_lane=True)
                values[name] = own.statistics(cells, metrics)
        return values

    if not outcome.modelled.metrics or _is_too_large(model):
        return []
    return _compare(simulation, outcome, alternatives, needs_hills=True)


def compare_calms(simulation: Simulation, outcome: Outcome) -> list[Comparison]:
    """Judge again with the calms included, where there are limits and many calms were skipped."""
    job, model = simulation.job, simulation.model
    if job.hours.skipped_calm_share <= MANY_CALMS or not outcome.leading:
        return []
    if _is_too_large(model):
        job.notes.warn(
            "The job is too large to check whether its calms would change a verdict. Run it again "
            "with --calms rose."
        )
        return []
    models = {"left out": model, "included": prepare(with_calms_included(job)).model}

    def alternatives(points: Points, metrics: list[Metric]) -> dict[str, Array]:
        cells, threads = scattered_cells(points), job.scenario.threads
        return {
            label: runner_for(each, points, threads).statistics(cells, metrics)
            for label, each in models.items()
        }

    return _compare(simulation, outcome, alternatives, needs_hills=False)


def _compare(
    simulation: Simulation, outcome: Outcome, alternatives: Alternatives, needs_hills: bool
) -> list[Comparison]:
    job, modelled = simulation.job, outcome.modelled
    layers = [each.layer for each in outcome.findings if each.layer]
    judged = [(name, modelled.off_site_cells.get(name)) for name in layers]
    found = [*modelled.peaks.items(), *judged]
    peaks = {name: peak for name, peak in found if peak and not peak.receptor}
    places, receptors = places_of(job.site), job.site.receptors
    highest = np.array([modelled.at_worst_points(name) for name in modelled.at_receptors])
    ranks = np.argsort(np.argsort(-highest))
    chosen = np.sort(np.argsort(ranks.min(axis=0), kind="stable")[:_MOST_RECEPTORS])
    # A line or a polygon is compared at its worst point, which may differ from layer to layer.
    worst = {
        name: places.worst_of_each(own.values[: len(places)], places.off_site)[chosen]
        for name, own in modelled.at_places.items()
    }
    used = np.unique(np.concatenate([*worst.values(), len(places) + np.arange(len(peaks))]))
    points = simulation.receptor_points(list(peaks.values()), needs_hills).take(used)
    habitats, usual = set(receptors.habitat), list(modelled.metrics.values())
    metrics = list(
        dict.fromkeys([*usual, *(in_habitat(job, m, h) for m in usual for h in habitats)])
    )
    values, rows = alternatives(points, metrics), []

    def compared(
        name: str, place: str, point: int, habitat: str, limits: list[Limit]
    ) -> Comparison:
        at = (
            metrics.index(in_habitat(job, modelled.metrics[name], habitat)),
            np.searchsorted(used, point),
        )
        own = {label: float(each[at]) for label, each in values.items()}
        verdicts = {
            label: [limit.verdict(value).value for limit in limits] for label, value in own.items()
        }
        differ = len({tuple(each) for label, each in verdicts.items() if label != SCREEN}) > 1
        return Comparison(name, place, own, differ, verdicts)

    for name in modelled.metrics:
        findings = [each for each in outcome.findings if each.layer == name]
        if name in peaks:
            limits = [each.limit for each in findings if each.on_grid]
            rows.append(compared(name, THE_PEAK, len(places) + list(peaks).index(name), "", limits))
        for at, point in zip(chosen, worst[name], strict=True):
            limits = [each.limit for each in findings if not np.isnan(each.receptor_shares[at])]
            rows.append(compared(name, receptors.ids[at], point, receptors.habitat[at], limits))
    return rows
