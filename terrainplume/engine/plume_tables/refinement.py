"""A part's curves at the shared nodes, and at finer ones wherever a case has a kink or a jump.

Such places differ from case to case, as the end of the rise does, and no scheme has to name them.
They show in the second differences. Each round cuts the rough segments into `FINER_STEPS`, and
appends those values to the curves' rows.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from terrainplume.common.arrays import Array, Values
from terrainplume.engine.layout import FINER_STEPS, Curve
from terrainplume.engine.machine_code import raise_roughness
from terrainplume.physics.parts import Part, Profile
from terrainplume.physics.vertical import MEAN_PER_SIGMA, free_share, stretched_scale

_MOST_ROUNDS = 4
_USUAL = (5e-4, 0.0)
_OF_A_HEIGHT = (1e-4, 2e-3)
_AT_A_CUSP = (1e-4, 3e-5)
_ALLOWED = {
    Curve.HEIGHT: _OF_A_HEIGHT,
    Curve.LOFT: _OF_A_HEIGHT,
    Curve.MIXED_TO: _OF_A_HEIGHT,
    Curve.LID: (1.5e-3, 0.0),
    Curve.STRENGTH: (2e-3, 1e-4),
    Curve.FREE_SHARE: (2e-3, 2e-4),
}
"""A curve's error may be a share of itself, plus a share of σz or else of its row's highest value.

Five σ from the plume's centre, each is worth about 1% of the concentration.
"""


@dataclass(frozen=True)
class Tabulated:
    block: int
    part: Part
    constants: dict[Curve, Array]
    curves: dict[Curve, Array]
    """They are float32, with a row for each of the part's cases. Parts may share them."""


def _varies(values: Values) -> bool:
    return np.shape(values)[1:] not in ((), (1,))


def split(parts: Iterable[tuple[int, Part]], decays: bool) -> list[Tabulated]:
    """Tell each part's curves from its constants. What parts share is worked out once."""
    made: dict[tuple[Curve, int], tuple[object, Array]] = {}

    def put(into: Tabulated, curve: Curve, source: Values, make: Callable[[Any], Values]) -> None:
        if (curve, id(source)) not in made:
            values = make(source)
            made[curve, id(source)] = (
                source,
                np.asarray(values, "f4" if _varies(values) else None, "C"),
            )
        values = made[curve, id(source)][1]
        (into.curves if _varies(values) else into.constants)[curve] = values

    def tabulate(block: int, part: Part) -> Tabulated:
        found = Tabulated(block, part, {}, {})
        given: dict[Curve, Values] = {Curve.SIGMA_Y: part.sigma_y, Curve.SIGMA_Z: part.sigma_z}
        given[Curve.STRENGTH] = part.weight / part.speed
        if part.profile != Profile.COLUMN:
            given |= {Curve.HEIGHT: part.height, Curve.LID: part.lid, Curve.LOFT: part.loft}
        if part.mixed_to is not None:
            given[Curve.MIXED_TO] = part.mixed_to
        if part.profile == Profile.STRETCHED:
            length, area = stretched_scale(MEAN_PER_SIGMA, part.exponent)
            given |= {Curve.EXPONENT: part.exponent, Curve.LENGTH: length, Curve.AREA: area}
        for curve, values in given.items():
            put(found, curve, values, np.asarray)
        if decays:
            put(found, Curve.SLOWNESS, part.speed, np.reciprocal)
        if part.profile == Profile.LOFTED:
            put(found, Curve.FREE_SHARE, part.height, lambda _: free_share(part))
        return found

    return [tabulate(*each) for each in parts]


def _roughness(parts: list[Tabulated], first: list[Tabulated], lengths: Array, cases: int) -> Array:
    """Return each segment's worst error over what is allowed, by case and by its first node."""
    roughness, seen = np.zeros((cases, len(lengths) - 1), np.float32), set()
    bends = np.zeros(len(lengths) + 1, np.float32)
    for each, whole in zip(parts, first, strict=True):
        for curve, values in each.curves.items():
            if id(values) in seen:
                continue
            seen.add(id(values))
            shares, sizes = _ALLOWED.get(curve, _USUAL), values
            if shares is _OF_A_HEIGHT:
                shares = _AT_A_CUSP if each.part.profile == Profile.STRETCHED else shares
                sizes = (each.constants | each.curves)[Curve.SIGMA_Z]
            elif shares[1]:
                sizes = whole.curves[curve].max(axis=1, keepdims=True)
            if sizes.shape != values.shape:
                sizes = np.broadcast_to(sizes, values.shape).astype(np.float32, order="C")
            raise_roughness(roughness, each.part.rows, values, sizes, shares, lengths, bends)
    return roughness


def _joined(rounds: list[list[Tabulated]]) -> list[Tabulated]:
    blocks: dict[int, Array] = {}
    for own in zip(*rounds, strict=True):
        for curve, values in own[0].curves.items():
            if id(values) not in blocks:
                blocks[id(values)] = np.hstack([each.curves[curve] for each in own])
    return [
        replace(each, curves={curve: blocks[id(values)] for curve, values in each.curves.items()})
        for each in rounds[0]
    ]


def tabulated(
    parts_at: Callable[[Array], Iterable[tuple[int, Part]]], nodes: Array, cases: int, decays: bool
) -> tuple[list[Tabulated], Array | None]:
    """Return the parts, and by case the rows that `PART["finer"]` points to, if any is needed."""
    rounds, finer = [split(parts_at(nodes), decays)], [np.zeros((cases, nodes.size), np.float32)]
    x, lengths = np.broadcast_to(nodes, finer[0].shape), np.pad(np.diff(nodes[0]), 1).astype("f4")
    within = np.arange(FINER_STEPS + 1) / FINER_STEPS
    is_used = np.ones(x.shape, bool)
    for _ in range(_MOST_ROUNDS):
        roughness = _roughness(rounds[-1], rounds[0], lengths, cases) * is_used
        if not (count := int((roughness > 1).sum(axis=1).max())):
            break
        rows, segments = np.nonzero(roughness > 1)
        order = np.arange(len(rows)) - np.searchsorted(rows, rows)
        finer[-1][rows, segments] = sum(each.shape[1] for each in finer) + len(within) * order
        cut = np.zeros((cases, count), int)  # the first segment stands in where a case has fewer
        cut[rows, order], rows = segments, np.arange(cases)[:, None]
        near, far = x[rows, cut, None], x[rows, cut + 1, None]
        x = (near + (far - near) * within).reshape(cases, -1)
        lengths = np.append(0, np.tile(within < 1, count)).astype("f4")
        is_used = np.arange(x.shape[1]) < len(within) * (roughness > 1).sum(axis=1, keepdims=True)
        rounds.append(split(parts_at(x), decays))
        finer.append(np.zeros(x.shape, np.float32))
    return (_joined(rounds), np.hstack(finer)) if len(rounds) > 1 else (rounds[0], None)
