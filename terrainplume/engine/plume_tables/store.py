"""Plume tables that are kept, since a grid, its receptors and the report all need the same ones."""

import weakref

from terrainplume.engine.layout import Tables
from terrainplume.engine.model import Model
from terrainplume.engine.plume_tables.tabulation import Extent, build_tables, with_streamlines
from terrainplume.physics.terrain import Treatment

_MOST_BYTES = 135_000_000
"""This holds a year of the best estimate for one stack."""


class TableStore:
    """It keeps the tables that it builds for one model, until they fill `_MOST_BYTES`."""

    def __init__(self, extent: Extent) -> None:
        self.extent, self._bytes = extent, 0
        self._tables: dict[range, Tables] = {}

    def holds(self, hours: range) -> bool:
        return hours in self._tables

    def tables(self, model: Model, hours: range, treatment: int) -> Tables:
        tables = self._tables.get(hours) or build_tables(model, hours, self.extent)
        if treatment == Treatment.STREAMLINE:
            tables = with_streamlines(model, tables)
        if not self.holds(hours):
            if self._bytes >= _MOST_BYTES:
                return tables
            self._bytes += tables.curves.pool.nbytes + tables.parts.nbytes
        self._tables[hours] = tables
        return tables


_of_last_grid: dict[int, TableStore] = {}
"""This has one store at most, by its model's id, so that results which are kept hold no tables."""


def store_for(model: Model, extent: Extent) -> TableStore:
    """Return the last grid's store if it is this model's and reaches far enough, or a new one."""
    store = _of_last_grid.get(id(model))
    if store and extent.farthest <= store.extent.farthest:
        return store
    store = TableStore(extent)
    if extent.is_grid:
        _of_last_grid.clear()
        _of_last_grid[id(model)] = store
        weakref.finalize(model, _of_last_grid.pop, id(model), None)
    return store
