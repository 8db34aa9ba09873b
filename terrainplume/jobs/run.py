"""The command `run`: continuous sources, for one condition or for hours of weather."""

from dataclasses import replace

from terrainplume.assessment import cautions
from terrainplume.assessment.applicability import applicable_limits
from terrainplume.assessment.concentrations import Concentrations
from terrainplume.assessment.limits import Limit
from terrainplume.assessment.monitors import score_monitors
from terrainplume.assessment.outcome import Outcome
from terrainplume.assessment.outputs import concentrations, made_no2, with_backgrounds
from terrainplume.assessment.selection import select_metrics
from terrainplume.assessment.verdicts import judge
from terrainplume.common.pollutants import file_safe
from terrainplume.inputs.job import Job, read_job
from terrainplume.jobs.comparison import compare_calms
from terrainplume.jobs.continuous import check_hourly, compute_concentrations
from terrainplume.jobs.grids import with_ground
from terrainplume.jobs.preparation import Simulation, prepare
from terrainplume.scenario.settings import Scenario


def run(scenario: Scenario) -> tuple[Simulation, Outcome]:
    job = read_job(scenario)
    simulation, limits = prepare(job), applicable_limits(job)
    metrics = select_metrics(job, limits)
    check_hourly(job)
    simulation = with_ground(simulation)
    cautions.warn_of_inputs(job, simulation.model)
    modelled = compute_concentrations(simulation, simulation.ground, metrics)
    return simulation, assess(simulation, modelled, limits)


def _monitored(job: Job) -> str:
    """Name the series that monitors measure: NO2 rather than NOx, with any hourly background."""
    measured = [made_no2(job) or concentrations(job)[0], *with_backgrounds(job)]
    names = [each.name for each in measured]
    return f"{file_safe(names[0])}{'_total' * (f'{names[0]}_total' in names)}_hourly"


def assess(simulation: Simulation, modelled: Concentrations, limits: list[Limit]) -> Outcome:
    job, scores = simulation.job, None
    if job.observed is not None:
        scores = score_monitors(modelled.series[_monitored(job)], job.observed, job.notes)
    cautions.warn_of_results(job, simulation.model, modelled)
    outcome = Outcome(
        command="run",
        job=job,
        modelled=modelled if job.scenario.hourly else replace(modelled, series={}),
        base_elevations=simulation.model.centres["base"],
        findings=judge(job.site, modelled, limits),
        scores=scores,
    )
    outcome = replace(outcome, calm_comparisons=compare_calms(simulation, outcome))
    job.notes.announce()
    return outcome
