"""The commands that take a scenario: run, puff, stack-height and siting."""

from pathlib import Path
from typing import Annotated, Any

import typer

EXCEEDANCE = 3
ABOUT = {
    "run": "Continuous sources, for one condition or a weather file.",
    "puff": "An instantaneous or short release.",
    "stack-height": "The lowest stack that meets the limits.",
    "siting": "A map of where a stack could stand.",
}
_FILE = typer.Argument(
    metavar="SCENARIO.toml",
    help="Any of the options, kept in a file. Those given here override it.",
)


def _fails(summary: dict[str, Any]) -> bool:
    no_site = summary.get("siting", {}).get("area_passing_m2") == 0
    return bool(
        summary["verdict"] == "exceeded" or no_site or summary.get("stack_height", 0) is None
    )


def run_job(command: str, path: Annotated[Path | None, _FILE] = None, **options: object) -> None:
    from terrainplume.scenario.file import scenario_from

    scenario = scenario_from(path, options)

    from terrainplume import api
    from terrainplume.export import folder, locking, provenance, staging

    out = api.default_folder(scenario, command)
    names = folder.usual_files(scenario)
    with locking.locked(out):
        staging.check_folder(out, scenario.overwrite, names, provenance.input_files(scenario))
        if not scenario.no_report:
            folder.import_report_meanwhile()
        result = getattr(api, command.replace("-", "_"))(scenario)
        result.save(out)
    print(result)
    ending = "" if scenario.no_report else f" Open {out / folder.REPORT}"
    print(f"\nResults are in {out}.{ending}")
    if scenario.fail_on_exceedance and _fails(result.summary):
        raise typer.Exit(EXCEEDANCE)
