"""Everything that goes into the output folder."""

import json
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

import geopandas as gpd
from pyogrio.errors import DataLayerError, DataSourceError
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError

from terrainplume.assessment.outcome import Outcome
from terrainplume.common.threads import thread_pool
from terrainplume.export import provenance, qgis
from terrainplume.export.contours import contours_of
from terrainplume.export.geopackage import vector_layers, write_geopackage
from terrainplume.export.geotiff import write_geotiff
from terrainplume.export.kmz import write_kmz
from terrainplume.export.legend import layer_legend
from terrainplume.export.spreadsheets import write_tables
from terrainplume.export.staging import SUMMARY, staged
from terrainplume.export.summary import summarise
from terrainplume.scenario.settings import Scenario

REPORT, GEOPACKAGE, PROJECT = "report.html", "results.gpkg", "project.qgs"
WORKBOOK = "assessment.xlsx"
_LARGE_GRID = 4_000_000
_GDAL_ERRORS = (DataSourceError, DataLayerError, RasterioError, CPLE_BaseError)


def usual_files(scenario: Scenario) -> list[str]:
    always = [SUMMARY, GEOPACKAGE, PROJECT, provenance.RESOLVED_SCENARIO]
    return always if scenario.no_report else [*always, REPORT, WORKBOOK]


def import_report_meanwhile() -> None:
    """Start to import the report's libraries, which takes half a second, while the job runs."""

    def work() -> None:
        with suppress(Exception):  # `save` will meet the same error
            for name in ("page", "workbook"):
                import_module(f"terrainplume.export.report.{name}")

    threading.Thread(target=work).start()


@contextmanager
def _explaining_gdal(folder: Path) -> Iterator[None]:
    try:
        yield
    except _GDAL_ERRORS as error:
        problem = "the maps cannot be written, and the disk may be full"
        raise OSError(f"{folder}: {problem} ({error!s:.100})") from error


@contextmanager
def _writing_maps(outcome: Outcome, folder: Path, pool: Executor) -> Iterator[None]:
    """Write the rasters and the contours in the pool, while the caller does other work."""
    layers, ground = outcome.modelled.layers, outcome.modelled.ground
    legends = {name: layer_legend(outcome.modelled, name) for name in layers}
    rasters = [*layers.values(), ground] if ground and outcome.job.site.dem else layers.values()
    drawing = {name: pool.submit(contours_of, layers[name], legends[name]) for name in layers}
    writing = [pool.submit(write_geotiff, layer, folder / f"{layer.name}.tif") for layer in rasters]
    for name, legend in legends.items():
        qgis.write_style(legend, folder / f"{name}.qml")

    def write_for_google_earth() -> None:
        contours = {name: task.result() for name, task in drawing.items()}
        write_kmz(outcome, contours, folder / "contours.kmz")

    if layers and outcome.job.site.frame.crs:
        writing.append(pool.submit(write_for_google_earth))
    yield
    vectors = vector_layers(outcome, {name: task.result() for name, task in drawing.items()})
    write_geopackage(vectors, folder / GEOPACKAGE)
    qgis.write_project(outcome, legends, vectors, folder / PROJECT)
    for task in writing:
        task.result()


def _write_inputs(scenario: Scenario, command: str, folder: Path) -> None:
    text = provenance.scenario_text(scenario, command)
    (folder / provenance.RESOLVED_SCENARIO).write_text(text, "utf-8")
    for name, table in provenance.tables_in_memory(scenario).items():
        if isinstance(table, gpd.GeoDataFrame):
            write_geopackage({"table": table}, folder / name)
        else:
            has_index = bool(table.index.name) or table.index.dtype.kind == "M"
            table.to_csv(
                folder / name, index=has_index, index_label=str(table.index.name or "time")
            )


def save(outcome: Outcome, folder: Path, overwrite: bool) -> None:
    scenario, ground = outcome.job.scenario, outcome.modelled.ground
    is_large = ground is not None and ground.grid.size > _LARGE_GRID
    inputs = provenance.input_files(scenario)
    with staged(folder, overwrite, inputs) as stage, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The given matrix is equal to Affine.identity")
        threads = 2 if is_large else scenario.threads
        with (
            thread_pool(threads) as pool,
            _explaining_gdal(folder),
            _writing_maps(outcome, stage, pool),
        ):
            write_tables(outcome, stage)
            _write_inputs(scenario, outcome.command, stage)
            summary = summarise(outcome)
            if not scenario.no_report:
                from terrainplume.export.report.page import report_html
                from terrainplume.export.report.workbook import write_workbook

                write_workbook(outcome, stage / WORKBOOK)
                (stage / REPORT).write_text(report_html(outcome, summary), "utf-8")
        summary["files"] = sorted([SUMMARY, *(path.name for path in stage.iterdir())])
        (stage / SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", "utf-8")
