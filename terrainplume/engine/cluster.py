"""The same tiles on a Dask cluster. Workers are sent arrays, so they need no shared disk."""

import logging
import pickle
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import TYPE_CHECKING

from terrainplume.common.arrays import Array
from terrainplume.common.errors import InputError
from terrainplume.common.metrics import Metric
from terrainplume.engine.model import Model
from terrainplume.engine.plume_tables.tabulation import Extent
from terrainplume.engine.runner import Runner
from terrainplume.engine.tiling import Cells

if TYPE_CHECKING:
    from distributed import Client, Future

CELLS_PER_TASK = 65_536
_TIMEOUT = 5
_WAIT_FOR_WORKERS = 30
_TASKS_PER_THREAD = 3
_latest = threading.local()


def _held(packed: bytes) -> bytes:
    return packed


def _statistics(packed: bytes, token: str, our_version: str, cells: Cells) -> Array:
    """Run on a worker, which keeps the tables of the latest job for its next task."""
    if our_version != version("terrainplume"):
        raise InputError(
            f"--scheduler: a worker has another terrainplume. Install {our_version} on all of them."
        )
    if getattr(_latest, "token", None) != token:
        model, extent, _latest.metrics = pickle.loads(packed)
        _latest.runner, _latest.token = Runner(model, extent, threads=1), token
    values: Array = _latest.runner.statistics(cells, _latest.metrics)
    return values


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler: needs Dask. Install 'terrainplume[cluster]'.") from None
    try:
        return Client(address, timeout=_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, AssertionError):
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address}. Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from None


@contextmanager
def _connection(address: str) -> Iterator["Client"]:
    """Yield a client. If its scheduler is lost, raise one error in place of Dask's tracebacks."""
    client = _connect(address)
    from distributed.comm import CommClosedError

    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]

    def is_shown(record: logging.LogRecord) -> bool:
        return client.status == "running" and not record.exc_info

    for logger in loggers:
        logger.addFilter(is_shown)
    try:
        yield client
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
            raise
        raise ConnectionError(
            f"--scheduler: the scheduler at {address} was lost. Start it again, and repeat the run"
        ) from None
    finally:
        # A client that lost its scheduler also closes itself, and the two closings can collide or
        # time out. That must replace neither the results nor the error above.
        with suppress(Exception):
            client.close()
        for logger in loggers:
            logger.removeFilter(is_shown)


def _count_threads(client: "Client", address: str) -> int:
    try:
        client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS)
    except TimeoutError:
        raise InputError(
            f"--scheduler: {address} has no workers. Start some with `dask worker {address}`."
        ) from None
    return int(sum(client.nthreads().values()))


def _result(task: "Future", client: "Client", address: str) -> Array:
    while True:
        try:
            values: Array = task.result(timeout=_TIMEOUT)
            return values
        except TimeoutError:
            _count_threads(client, address)


def on_cluster(
    address: str, model: Model, extent: Extent, metrics: list[Metric], batches: Iterable[Cells]
) -> Iterator[Array]:
    with _connection(address) as client:
        most = _TASKS_PER_THREAD * max(_count_threads(client, address), 1)
        # As a task's result, the weather goes to each worker once, and outlives any of them.
        shared = client.submit(_held, pickle.dumps((model, extent, metrics)), pure=False)
        running: deque[Future] = deque()
        for cells in batches:
            arguments = shared, shared.key[6:], version("terrainplume"), cells
            running.append(client.submit(_statistics, *arguments, pure=False))
            if len(running) >= most:
                yield _result(running.popleft(), client, address)
        while running:
            yield _result(running.popleft(), client, address)
