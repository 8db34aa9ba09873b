"""The product as a process of its own."""

import os
import signal
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from hatchling.builders.wheel import WheelBuilder

from terrainplume.engine import machine_code
from terrainplume.export import templating
from tests.files import WEST_WIND_OPTIONS, summary_in, write_table
from tests.models import STACK, random_weather

COMMAND = [sys.executable, "-m", "terrainplume"]


def test_help_loads_no_heavy_library():
    ended = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "stack-height" in ended.stdout
    assert "numpy" not in ended.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("sent", ["SIGINT", "SIGKILL"])
def test_a_run_keeps_others_out_until_it_is_stopped_and_leaves_earlier_results(cli, sent):
    line = f"run --sources {write_table('a.csv', STACK)} --out out --overwrite --no-report"
    cli(f"{line} {WEST_WIND_OPTIONS} --resolution 500")
    before = summary_in("out")
    random_weather(1, 8760).to_csv("year.csv", index=False)
    command = [*COMMAND, *line.split(), "--weather", "year.csv", "--resolution", "2"]
    # A shell's background jobs inherit a SIGINT that is ignored.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=listen) as process:
        process.stderr.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(2)
        second = cli(f"{line} {WEST_WIND_OPTIONS} --resolution 500")
        process.send_signal(getattr(signal, sent))
        assert "Traceback" not in process.stderr.read()
    assert process.returncode
    assert (second.status, "another run is writing" in second.err) == (2, True)
    assert summary_in("out") == before
    assert cli(f"{line} {WEST_WIND_OPTIONS} --resolution 500").status == 0
    assert sorted(path.name for path in Path("out").iterdir()) == summary_in("out")["files"]


def test_the_demo_runs_from_a_built_wheel_over_earlier_results(cli, tmp_path):
    (wheel,) = WheelBuilder(str(Path(__file__).parents[2])).build(
        directory=str(tmp_path), versions=["standard"]
    )
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall("site")
    cli(
        f"run --sources {write_table('a.csv', STACK)} {WEST_WIND_OPTIONS} --resolution 500 --out "
        "outputs/demo"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    ended = subprocess.run([*COMMAND, "demo"], env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    first, second = summary_in("outputs/demo"), summary_in("outputs/demo/stack-height")
    assert Path(first["settings"]["sources"]).is_relative_to(tmp_path / "site")
    assert (first["verdict"], second["verdict"]) == ("exceeded", "met")
    assert 45 < second["stack_height"] < 150
    assert Path("outputs/demo/report.html").stat().st_size < 10**7


def test_code_is_cached_elsewhere_if_the_usual_place_cannot_be_written(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    folder = machine_code._cache_folder.__wrapped__()
    assert folder.is_dir()
    assert folder.is_relative_to(tmp_path)


def _flip_a_middle_byte(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


_DAMAGES = [lambda _: b"", lambda whole: whole[:99], lambda _: b"junk" * 99]


@pytest.fixture
def is_compiled(monkeypatch, tmp_path):
    """A function that calls a small piece of compiled code anew, and tells whether it compiled."""
    monkeypatch.setattr(machine_code, "_cache_folder", lambda: tmp_path)

    def call():
        said = []
        monkeypatch.setattr(machine_code, "_say_compiling", lambda: said.append(True))
        found, values = np.zeros((1, 3), "f4"), np.array([[1, 1, 9]], "f4")
        rest = (1.0, 0.0), np.array([0, 1, 1, 0], "f4"), np.zeros(5, "f4")
        function = machine_code.Compiled("roughness", "raise_roughness")
        function(found, np.zeros(1, int), values, values, *rest)
        assert found[0, 0] > 0
        return bool(said)

    return call


@pytest.mark.parametrize("damage", [*_DAMAGES, _flip_a_middle_byte])
def test_a_damaged_compile_cache_is_rebuilt(is_compiled, tmp_path, damage):
    assert [is_compiled(), is_compiled()] == [True, False]
    (path,) = tmp_path.glob("*.bin")
    path.write_bytes(damage(path.read_bytes()))
    assert [is_compiled(), is_compiled()] == [True, False]


def test_code_runs_where_numba_must_supply_the_system_functions(is_compiled, monkeypatch):
    monkeypatch.setattr(machine_code, "_are_in_process", lambda names: False)
    assert [is_compiled(), is_compiled()] == [True, False]


def test_a_run_that_need_not_compile_does_not_import_numba():
    line = f"run --sources {write_table('a.csv', STACK)} {WEST_WIND_OPTIONS} --resolution 500"
    words = [sys.executable, "-X", "importtime", *COMMAND[1:], *line.split()]
    for folder in ("first", "second"):  # the first may have to compile
        ended = subprocess.run(
            [*words, "--out", folder], capture_output=True, text=True, check=True
        )
    assert "llvmlite" in ended.stderr
    assert (" numba\n" in ended.stderr) == (os.name != "posix")


@pytest.mark.parametrize("damage", [*_DAMAGES, _flip_a_middle_byte])
def test_templates_are_compiled_once_and_again_if_damaged(monkeypatch, tmp_path, damage):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def is_compiled():
        own = templating._ENVIRONMENT.overlay(bytecode_cache=templating._CompiledTemplates())
        own.compile = Mock(wraps=own.compile)
        text = own.get_template("contours.kml").render(title="<b>", folders=[], sources=[])
        assert "&lt;b&gt;" in text
        return own.compile.called

    assert [is_compiled(), is_compiled()] == [True, False]
    (path,) = tmp_path.glob("cache/*/*")
    path.write_bytes(damage(path.read_bytes()))
    assert [is_compiled(), is_compiled()] == [True, False]
