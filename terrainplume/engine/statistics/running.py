"""The running statistics of some tiles. This is the one place that calls the plume kernel."""

import threading
from functools import cache

import numpy as np

from terrainplume.engine import layout
from terrainplume.engine.lattice_layout import LAYERS, Lattices
from terrainplume.engine.layout import (
    COUNTERS,
    LANES,
    PLACES,
    WIDTH,
    WORK,
    Room,
    Setup,
    Tables,
    aligned_zeros,
)
from terrainplume.engine.machine_code import advance
from terrainplume.engine.plume_tables.lattices import NO_LATTICES
from terrainplume.engine.statistics.plan import EveryHour, Plan, for_kernel
from terrainplume.engine.tiling import Cells, Points, scattered_cells


def _room_for(totals: int, lattices: Lattices) -> Room:
    radial = WIDTH * len(lattices.bundles)
    return Room(
        works=aligned_zeros((2,), WORK),
        totals=aligned_zeros((totals, LANES), np.float32),
        ceilings=np.zeros(totals, np.float32),
        places=aligned_zeros((max(len(lattices.pieces), 1),), PLACES),
        radial_totals=aligned_zeros((radial, totals, LANES), np.float32),
        radial_ceilings=np.zeros((totals, radial), np.float32),
        is_trusted=np.zeros(radial, np.float32),
        rows=aligned_zeros((len(lattices.halvings), LAYERS, WIDTH, LANES), np.float32),
    )


class RunningStatistics:
    def __init__(self, plan: Plan, cells: Cells, setup: Setup) -> None:
        self.plan, self.cells, self.setup = plan, cells, setup
        tiles, lanes = cells.origin.shape
        self.states = aligned_zeros((tiles, plan.rows, max(lanes, plan.least_lanes)), np.float32)
        self.counters = np.zeros((tiles, len(plan.statistics), COUNTERS), np.int32)
        self.results = np.zeros((plan.outputs, tiles, lanes), np.float32)
        self._statistics, self._stop = for_kernel(plan), np.zeros(1, np.int32)
        self._rooms: dict[int, Room] = {}

    def advance(
        self,
        tables: Tables,
        lattices: Lattices,
        steps: range,
        ends_year: bool,
        some: slice,
        to_fill: int = -1,
    ) -> None:
        """Take in some of the hours of `tables`. Threads may do so at once for different tiles."""
        room = self._rooms.get(threading.get_ident())
        if room is None or len(room.is_trusted) < WIDTH * len(lattices.bundles):
            room = self._rooms[threading.get_ident()] = _room_for(
                len(self.setup.halvings), lattices
            )
        advance(
            self.cells.tiles[some],
            self.cells.values[some],
            self.states[some],
            self.counters[some],
            self.cells.baselines,
            self._statistics,
            tables,
            lattices,
            steps.start,
            steps.stop,
            to_fill,
            ends_year,
            self.setup,
            room,
            self._stop,
        )

    def fill_bundle(self, tables: Tables, lattices: Lattices, steps: range, index: int) -> None:
        """Fill one bundle of the lattices. Threads may do so at once for different ones."""
        self.advance(tables, lattices, steps, False, slice(0, 0), index)

    def close_year(self, year: int) -> None:
        self.results = self.plan.close_year(year, self.states, self.counters, self.results)

    def stop(self) -> None:
        """End at once the work of every thread, so that Ctrl-C is prompt."""
        self._stop[0] = 1


@cache
def load_kernel() -> None:
    """Compile or load the kernel. Do it on the main thread, where Ctrl-C can reach it."""
    cells = scattered_cells(Points(*np.zeros((5, 1))))
    running = RunningStatistics(EveryHour(1, 1), cells, layout.NO_SOURCES)
    running.advance(layout.NO_HOURS, NO_LATTICES, range(0), False, slice(0, 0))
