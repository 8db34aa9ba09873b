"""Small input files, and jobs on them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from affine import Affine

import terrainplume as tp
from tests.models import STACK

EAST, NORTH, UTM = 500_000.0, 5_000_000.0, "EPSG:32632"
ON_MAP = STACK | {"x": EAST, "y": NORTH}
WEST_WIND = {"wind_speed": 3, "wind_from": 270, "stability": "D"}
WEST_WIND_OPTIONS = "--wind-speed 3 --wind-from W --stability D"


def write(name, text, encoding="utf-8"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def write_table(name, *rows):
    pd.DataFrame(rows).to_csv(name, index=False)
    return name


def write_raster(name, values, transform, crs=UTM, **options):
    shape = {"height": values.shape[0], "width": values.shape[1], "dtype": values.dtype}
    tags = {key: options.pop(key) for key in ("scales", "offsets", "units") if key in options}
    with rasterio.open(
        name, "w", count=1, crs=crs, transform=transform, **shape, **options
    ) as file:
        file.write(values, 1)
        for key, value in tags.items():
            setattr(file, key, value)
    return name


def hill(east, north):
    """80 m high, on a plain at 100 m, 1.5 km east of the middle."""
    return 100 + 80 * np.exp(-((east - 1500) ** 2 + north**2) / (2 * 500**2))


def ground_grid(shape=hill, cell=50.0, half=3025.0):
    along = np.arange(-half + cell / 2, half, cell)
    heights = shape(*np.meshgrid(along, -along)).astype(np.float32)
    return heights, Affine(cell, 0, EAST - half, 0, -cell, NORTH + half)


def write_dem(name="dem.tif", shape=hill, **size):
    return write_raster(name, *ground_grid(shape, **size))


def receptors(*offsets, origin=(0, 0), **columns):
    return [
        {"id": f"r{number}", "x": origin[0] + east, "y": origin[1] + north, **columns}
        for number, (east, north) in enumerate(offsets)
    ]


def run(job=tp.run, **settings):
    """One stack in a west wind, unless the settings say otherwise."""
    usual = {} if "weather" in settings else dict(WEST_WIND)
    if "sources" not in settings:
        usual["source"] = [ON_MAP if "dem" in settings else STACK]
    if "dem" not in settings:
        usual["crs"] = "local"
        if not {"radius", "bounds"} & settings.keys():
            usual["no_grid"] = True
            usual |= {} if "receptors" in settings else {"receptor": receptors((1000, 0))}
    return job(tp.Scenario(**usual | settings))


def notes_of(result):
    summary = result.summary
    return "\n".join(summary["assumptions"] + summary["warnings"])


def summary_in(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def steady_weather(hours=24, start="2021-01-01", **columns):
    usual = WEST_WIND | {"temperature": 288.15, "mixing_height": 800}
    return pd.DataFrame({"time": pd.date_range(start, periods=hours, freq="h"), **usual | columns})
