"""Real Dask processes on the loopback address."""

import json
import logging
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from distributed import Client

import terrainplume as tp
from terrainplume.engine import cluster
from tests.files import WEST_WIND_OPTIONS, run, write_dem, write_table
from tests.models import STACK, random_weather


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address and process, and two workers that cannot see the job's files."""
    (tmp_path / "elsewhere").mkdir()
    started = []

    def start(*words):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *words, *local]
        started.append(subprocess.Popen(command, cwd="elsewhere", stderr=subprocess.DEVNULL))
        return started[-1]

    try:
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        card, deadline = Path("elsewhere/scheduler.json"), time.monotonic() + 90
        while not (card.exists() and card.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(card.read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, scheduler, workers
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_results_equal_local_ones_also_when_a_worker_is_killed(dask, monkeypatch):
    address, _, workers = dask
    settings = {
        "dem": write_dem(),
        "resolution": 25,
        "weather": random_weather(1, 500),
        "stat": ["mean", "1h_rank9"],
    }
    local, fetch, fetched = run(**settings).layers, cluster._result, []
    monkeypatch.setattr("terrainplume.jobs.grids.CELLS_PER_TASK", 1000)

    def fetch_then_kill(*arguments):
        fetched.append(fetch(*arguments))
        if len(fetched) == 20:
            workers[0].kill()
        return fetched[-1]

    monkeypatch.setattr(cluster, "_result", fetch_then_kill)
    for _ in range(2):
        for name, layer in run(**settings, scheduler=address).layers.items():
            np.testing.assert_array_equal(layer.values, local[name].values)
    assert len(fetched) == 32
    assert workers[0].wait(10)


def kill_before(step, scheduler, monkeypatch):
    usual = getattr(cluster, step)

    def kill_first(*arguments):
        scheduler.kill()
        scheduler.wait()
        return usual(*arguments)

    monkeypatch.setattr(cluster, step, kill_first)
    monkeypatch.setattr(cluster, "_TIMEOUT", 2)


@pytest.mark.parametrize("step", ["_count_threads", "_result"])
def test_a_lost_scheduler_gets_one_line(dask, cli, monkeypatch, caplog, step):
    address, scheduler, _ = dask
    kill_before(step, scheduler, monkeypatch)
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    sources = write_table("a.csv", STACK)
    ended = cli(f"run --sources {sources} {WEST_WIND_OPTIONS} --scheduler {address} --out out")
    (line,) = [each for each in ended.err.splitlines() if each.startswith("Error")]
    assert (ended.status, f"{address} was lost" in line) == (1, True)
    assert "Traceback" not in ended.err + caplog.text
    assert not Path("out").exists()


def test_a_failure_to_disconnect_changes_no_outcome(dask, monkeypatch):
    address, scheduler, _ = dask
    local, close = run(radius=500).layers, Client.close
    failures = [RuntimeError("Cannot change state of expiring Timeout"), TimeoutError()]

    def close_and_fail(client):
        was_open = client.status != "closed"
        close(client)
        if was_open and failures:
            raise failures.pop()

    monkeypatch.setattr(Client, "close", close_and_fail)
    for name, layer in run(radius=500, scheduler=address).layers.items():
        np.testing.assert_array_equal(layer.values, local[name].values)
    assert len(failures) == 1
    kill_before("_count_threads", scheduler, monkeypatch)
    with pytest.raises(ConnectionError, match="was lost"):
        run(radius=500, scheduler=address)


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "_TIMEOUT", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(tp.InputError, match="no Dask scheduler answers"):
            run(radius=500, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
