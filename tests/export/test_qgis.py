"""The layers in real, headless QGIS."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.files import EAST, NORTH, UTM, receptors, run, write_dem

SYSTEM_PYTHON = "/usr/bin/python3"


@pytest.fixture
def open_in_qgis(require):
    found = shutil.which(SYSTEM_PYTHON)
    require(
        found and not subprocess.run([found, "-c", "import qgis"], capture_output=True).returncode,
        "python3-qgis",
    )
    places = receptors((-900, 900), origin=(EAST, NORTH))
    run(dem=write_dem(), receptor=places, limit={"1h": 8}, name="<A&B>", no_report=True).save(
        "first"
    ).rename("moved")

    def opened(name):
        command = [
            SYSTEM_PYTHON,
            Path(__file__).with_name("in_qgis.py"),
            f"moved/{name}",
            "map.png",
        ]
        ended = subprocess.run(
            command,
            capture_output=True,
            env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
            timeout=120,
        )
        assert ended.stdout, ended.stderr
        with Image.open("map.png") as picture:
            return json.loads(ended.stdout), np.array(picture.convert("RGB"), int)

    return opened


def at(picture, east, north):
    return picture[round(423 - north * 7 / 50), round(423 + east * 7 / 50)]


def test_a_geotiff_opens_coloured_and_in_place(open_in_qgis):
    found, picture = open_in_qgis("tracer_1h.tif")
    assert found["layer"]["crs"] == UTM
    assert found["layer"]["legend"][-1].endswith("µg/m³")
    assert np.ptp(at(picture, 1200, 0)) > 30
    assert list(at(picture, -1200, 0)) == list(at(picture, 1200, 1500)) == [255, 255, 255]


def test_the_project_opens_all_layers_in_order_over_a_hillshade(open_in_qgis):
    found, picture = open_in_qgis("project.qgs")
    shown = [name.split(":")[0] for name, layer in found.items() if layer["shown"]]
    assert shown == ["Sources", "Receptors", "Exceedances", "Share of limit", "Hillshade"]
    assert {(layer["valid"], layer["crs"]) for layer in found.values()} == {(True, UTM)}
    assert at(picture, 1200, 0)[0] > at(picture, 1200, 0)[2] + 30
    assert at(picture, 1200, 500)[0] > at(picture, 1800, -500)[0] + 5
    assert at(picture, 0, 0).max() < 60
