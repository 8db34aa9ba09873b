import os
import shlex
import sys
from collections import namedtuple
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from terrainplume.cli import main
from terrainplume.common.notes import log

# The workers inherit this. They fill the cores, and BLAS's threads would only spin beside them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

Outcome = namedtuple("Outcome", "status out err")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    phases=[Phase.explicit, Phase.generate],
    report_multiple_bugs=False,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder with `data/` and `field/`, whose files may not be redistributed."""
    folder = os.environ.get("TERRAINPLUME_DATA")
    if not folder:
        pytest.skip("TERRAINPLUME_DATA does not name the folder of real files")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs the command in this process."""

    def run(line, *more):
        monkeypatch.setattr(sys, "argv", ["terrainplume", *shlex.split(line), *map(str, more)])
        for name in ("handlers", "filters"):
            monkeypatch.setattr(log, name, [])
        with pytest.raises(SystemExit) as ending:
            main()
        return Outcome(ending.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def require():
    """A missing program skips a test on a desk, and fails it in CI."""

    def check(present, what):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")

    return check
