"""The loop over tiles, with the hours inside it."""

from terrainplume.common.arrays import Array
from terrainplume.engine.kernel.compiling import compiled, inlined, merged_into_caller
from terrainplume.engine.kernel.functions import ZERO, f32, i64
from terrainplume.engine.kernel.lattice_filling import fill_bundle
from terrainplume.engine.kernel.lattice_lookup import place, read_radial
from terrainplume.engine.kernel.no2 import make_no2
from terrainplume.engine.kernel.pieces import add_part
from terrainplume.engine.kernel.running_statistics import can_change, rank_all_waiting, update
from terrainplume.engine.kernel.vectors import load, store
from terrainplume.engine.lattice_layout import Lattices
from terrainplume.engine.layout import (
    LANES,
    NO_LATTICE,
    WIDTH,
    Record,
    Room,
    Setup,
    Statistics,
    Tables,
)

_HOURS_AT_ONCE = 128
"""Neighbouring tiles take turns with few enough hours for their curves to stay in the cache."""
_UNKNOWN = f32(1e20)
"""This is the ceiling of values that have no lower one."""


@compiled
def _load(work: Record, cells: Array, count: int) -> None:
    for lane in range(0, count, WIDTH):
        for column, row in enumerate(
            (work.east, work.north, work.elevation, work.height, work.hill)
        ):
            store(row, lane, load(cells, column * count + lane))


@inlined
def _radial_totals(room: Room, lattices: Lattices, step: int, count: int) -> tuple[Array, bool]:
    """Return the totals that an hour starts with, and whether lattices gave any.

    No lane is then above the room's `ceilings`. `step` counts from the lattices' first.
    """
    totals, is_first = room.totals, True
    for at in range(lattices.first_of_step[step], lattices.first_of_step[step + 1]):
        number = lattices.of_steps[at]
        if room.is_trusted[number]:
            more = room.radial_totals[number]
            for which in range(len(more)):
                before = ZERO if is_first else room.ceilings[which]
                room.ceilings[which] = before + room.radial_ceilings[which, number]
                for lane in range(which * LANES, which * LANES + (0 if is_first else count), WIDTH):
                    store(totals, lane, load(totals, lane) + load(more, lane))
            totals, is_first = more if is_first else totals, False
    return totals, not is_first


@merged_into_caller
def _add_parts(
    totals: Array,
    room: Room,
    tile: Record,
    step: int,
    tables: Tables,
    lattices: Lattices,
    setup: Setup,
) -> bool:
    """Add an hour's parts, but for those that radial lattices gave. Tell whether any reaches."""
    reached, done = False, NO_LATTICE
    for at in range(tables.first_part[step], tables.first_part[step + 1]):
        part = tables.parts[at]
        own = part.lattice
        if own == NO_LATTICE or not (room.is_trusted[own] > ZERO if part.radial else own == done):
            adds, has_more = add_part(totals, room, tile, part, step, tables, lattices, setup)
            reached, done = reached or adds, done if has_more or part.radial else own
    return reached


@compiled
def advance(
    tiles: Array,
    cells: Array,
    states: Array,
    counters: Array,
    baselines: Array,
    statistics: Statistics,
    tables: Tables,
    lattices: Lattices,
    first_step: int,
    last_step: int,
    to_fill: int,
    ends_year: bool,
    setup: Setup,
    room: Room,
    stop: Array,
) -> None:
    """Carry the running statistics of some tiles through some steps of the hours in `tables`.

    A tile's `group`, unless it is -1, picks `baselines` by hour and total, to be added to it.
    The work ends early once `stop` is set. A bundle `to_fill`, unless it is -1, is filled first:
    an entry point of its own would compile the formulas a second time.
    """
    work, has_lattices = room.works[0], len(lattices.bundles) > 0
    if to_fill >= 0:
        fill_bundle(lattices, to_fill, tables, setup, work, room.rows)
    for turn in range(len(tiles) * -(-(last_step - first_step) // _HOURS_AT_ONCE)):
        index, first = turn % len(tiles), first_step + turn // len(tiles) * _HOURS_AT_ONCE
        tile, last = tiles[index], min(first + _HOURS_AT_ONCE, last_step)
        count, state, own_counters = i64(tile.count), states[index], counters[index]
        _load(work, cells[index], count)
        if has_lattices:
            for source, piece in enumerate(lattices.pieces):
                first_level, levels = lattices.first_levels[source], lattices.reliefs.shape[1]
                place(room.places[source], work, tile, setup.pieces[piece], first_level, levels)
            read_radial(room, lattices, count, tables.rates, setup.halvings)
        for step in range(first, last):
            if stop[0]:
                return
            hour, totals, has_radial = tables.first_hour + step, room.totals, False
            if has_lattices:
                totals, has_radial = _radial_totals(room, lattices, step - first_step, count)
            for which in range(len(totals) if tile.group >= 0 else 0):
                for lane in range(which * LANES, which * LANES + count, WIDTH):
                    store(totals, lane, load(totals, lane) + baselines[tile.group, hour, which])
            reached = (
                _add_parts(totals, room, tile, step, tables, lattices, setup) or tile.group >= 0
            )
            is_touched = reached or has_radial
            if is_touched and setup.no2[0] >= 0:
                make_no2(totals, count, setup.no2, tables.ozone[step])
                reached = True
            for at in range(len(statistics.kept) if is_touched else statistics.due[hour, 0]):
                each = at if is_touched else i64(statistics.due[hour, 1 + at])
                statistic, weight = statistics.kept[each], statistics.weights[hour, each]
                background, counter = statistics.backgrounds[hour, each], own_counters[each]
                ceiling = room.ceilings[statistic.total] if has_radial else ZERO
                ceiling = _UNKNOWN if reached else ceiling
                if can_change(statistic, counter, weight, background, ceiling):
                    values, pairs = totals[statistic.total][:count], statistics.pairs
                    update(
                        state,
                        statistic,
                        counter,
                        pairs,
                        values,
                        ceiling > ZERO,
                        weight,
                        background,
                        hour,
                    )
            for which in range(len(totals) if reached and not has_radial else 0):
                for lane in range(0, count, WIDTH):
                    store(totals, which * LANES + lane, ZERO)
        if ends_year and last == last_step:
            rank_all_waiting(state, statistics, own_counters, count)
