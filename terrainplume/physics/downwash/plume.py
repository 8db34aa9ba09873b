"""A plume beside a building, as weighted parts.

The cavity captures a share f of the main plume, holds it on the ground, and lets it out again at
its end. These three parts have the weight γ, and the scheme's own plume has the rest. AERMOD also
fades γ to the sides and above, and cuts parts off at the cavity's edge. Leaving that out makes each
quantity a curve over distance, and conserves mass.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from terrainplume.atmosphere.air import Air
from terrainplume.atmosphere.profiles import LEAST_SPEED
from terrainplume.common.arrays import Array, floats, interpolate_rows, rows_of
from terrainplume.physics.downwash import wake as flow
from terrainplume.physics.downwash.ambient import Ambient, ambient_of, veer_at
from terrainplume.physics.downwash.growth import LATERAL_INTENSITY, VERTICAL_INTENSITY, Growth
from terrainplume.physics.downwash.path import follow_plumes
from terrainplume.physics.downwash.rise import Follower, RiseInWake
from terrainplume.physics.downwash.wake import WAKE_LENGTH, Wake, cavity_end
from terrainplume.physics.parts import Part
from terrainplume.physics.release import Release
from terrainplume.physics.rise import induced_spread
from terrainplume.physics.schemes import Scheme, scheme_named
from terrainplume.physics.schemes.base import Plume
from terrainplume.physics.vertical import MEAN_PER_SIGMA

_FADED = 5.0
"""At this many times the wake's reach, γ is 0.0003 and is taken as 0."""
_CAPTURE_STATIONS = np.linspace(0, 0.99, 12)
_NEAREST = 1e-3
_ROUNDING = 0.06

Pair = tuple[Array, Array]
Curve = Callable[[Array], Array]


def _switch(x: Array, at: Array) -> Array:
    """Rise smoothly from 0 to 1 within a tenth of `at` on either side, in place of a jump."""
    share = np.clip((x / np.maximum(at, _NEAREST) - 0.9) / 0.2, 0, 1)
    return floats(share * share * (3 - 2 * share))


def _handed_over(wake: Wake, distance: Array) -> Array:
    """Return τ, which rises linearly from 0 to 1 within 0.15 LR of the cavity's end.

    Its corners are rounded, since tables over distance cannot follow a kink.
    """
    half, rounding = 0.15 * wake.cavity_length, _ROUNDING * cavity_end(wake)

    def ramp(run: Array) -> Array:
        bend = np.maximum(rounding - np.abs(run), 0.0)
        return floats(np.maximum(run, 0.0) + bend**2 / (4 * rounding))

    beyond = np.minimum(distance - cavity_end(wake), half + rounding)
    return floats(np.clip((ramp(beyond + half) - ramp(beyond - half)) / (2 * half), 0, 1))


def _share_within(centre: Array, sigma: Array, edge: Array) -> Array:
    from scipy.special import ndtr

    return floats(ndtr((edge - centre) / sigma) - ndtr((-edge - centre) / sigma))


@dataclass(frozen=True)
class _Spread:
    """The σy and σz of a plume that starts in the wake at X = `start`, with the `initial` ones."""

    growths: tuple[Growth, Growth]
    ambient: Ambient
    start: Array
    initial: Pair
    height: Curve

    @cached_property
    def _in_wake(self) -> list[tuple[Array, Array, Array, Array]]:
        """For each axis, return stations X, σ there, the last one's x, and the σ² added by then."""
        found = []
        for axis, (growth, initial) in enumerate(zip(self.growths, self.initial, strict=True)):
            stations, sigmas = growth.sigmas(self.start, initial)
            last = np.maximum(stations[:, -1:] + growth.wake.along, _NEAREST)
            plain = self.ambient.sigmas(last, self.height(last))[axis] * (self.start < growth.end)
            found.append((stations, sigmas, last, np.maximum(sigmas[:, -1:] ** 2 - plain**2, 0)))
        return found

    def at(self, distance: Array, x: Array, undisturbed: Pair) -> Pair:
        """Beyond the wake's growth, σ² is the undisturbed one plus what the wake added."""
        found = []
        for plain, (stations, sigmas, last, added) in zip(undisturbed, self._in_wake, strict=True):
            after = np.sqrt(plain**2 + added)
            inside = interpolate_rows(distance, stations, sigmas)
            found.append(inside + _switch(x, last) * (after - inside))
        return found[0], found[1]


@dataclass(frozen=True, kw_only=True)
class Downwash:
    """What the wake does in each case. Each array has a row for each case."""

    wake: Wake
    ambient: Ambient
    stack_height: Array
    entry: Array
    """The x at which the plume enters the wake."""
    affected: Array
    spread: _Spread

    def main_plume(self, x: Array) -> tuple[Array, Array, Array]:
        """Return the height, σy and σz of what the cavity does not capture."""
        height = self.spread.height(x)
        undisturbed = self.ambient.sigmas(np.maximum(x, _NEAREST), height)
        own, entered = induced_spread(height - self.stack_height) ** 2, _switch(x, self.entry)
        sigmas = []
        within = self.spread.at(x - self.wake.along, x, undisturbed)
        for plain, inside in zip(undisturbed, within, strict=True):
            before = np.sqrt(plain**2 + own)
            sigmas.append(before + entered * (inside - before))
        return height, sigmas[0], sigmas[1]

    @cached_property
    def capture(self) -> tuple[Array, Array, Array]:
        """Return the share f that is captured, the X where that begins, and the main σy there.

        f is the greatest share of the main plume within the cavity's cross-section, but with no
        more of it below the cavity's top than is below the roof at the cavity's end.
        """
        wake, end = self.wake, cavity_end(self.wake)
        start = np.maximum(self.entry - wake.along, wake.length)
        stations = np.hstack([start + (end - start) * _CAPTURE_STATIONS, end])
        height, sigma_y, sigma_z = self.main_plume(stations + wake.along)
        under_roof = _share_within(height[:, -1:], sigma_z[:, -1:], wake.height)
        under_top = _share_within(height, sigma_z, flow.cavity_top(wake, stations))
        between = _share_within(wake.across, sigma_y, flow.cavity_half_width(wake, stations))
        share = (np.minimum(under_top, under_roof) * between).max(axis=1, keepdims=True)
        most = np.maximum(end - start, 0.0) / (0.15 * wake.cavity_length)
        return np.minimum(share, most), start, sigma_y[:, :1]

    @cached_property
    def cavity_size(self) -> tuple[Array, Array]:
        """Return the width Wc and the σz of the cavity's plume.

        Wc = √(2π) σy, within H/3 and the building's width, and σz = √(2/π) (Hc/3) uH/us. So the
        cavity holds 3 f Q / (Hc Wc uH).
        """
        wake, arriving = self.wake, self.capture[2]
        least = np.maximum(np.minimum(wake.width, 3 * wake.height), wake.height / 3)
        width = np.maximum(least, np.minimum(np.sqrt(2 * np.pi) * arriving, wake.width))
        roof_speed = np.maximum(self.ambient.speed.at(wake.height), LEAST_SPEED)
        return width, MEAN_PER_SIGMA * flow.cavity_height(wake) / 3 * roof_speed / self.speed

    @cached_property
    def from_cavity(self) -> _Spread:
        (width, depth), start = self.cavity_size, self.capture[1]
        initial = width / np.sqrt(2 * np.pi), depth
        return replace(self.spread, start=start, initial=initial, height=np.zeros_like)

    @cached_property
    def speed(self) -> Array:
        return floats(np.maximum(self.ambient.speed.at(self.stack_height), LEAST_SPEED))

    @cached_property
    def reach(self) -> Array:
        """The X at which γ begins to fall."""
        lateral, vertical = (each.decayed for each in self.spread.growths)
        return floats(np.maximum(np.maximum(lateral, vertical), WAKE_LENGTH * self.wake.scale))

    def weight(self, x: Array, height: Array) -> Array:
        """Return γ = exp(-½ (X/Xw - 1)²) beyond Xw. It is 0 before the building and above a lid."""
        along, under_lid = self.wake.along, np.clip(10 * (1 - height / self.ambient.lid), 0, 1)
        far = np.maximum((x - along) / self.reach - 1, 0.0)
        begun = np.where(along > 0, _switch(x, along / 1.1), 1.0)
        return floats(
            np.exp(-(far**2) / 2) * (far < _FADED - 1) * begun * under_lid * self.affected
        )


def downwash_of(wake: Wake, release: Release, ambient: Ambient, follow: Follower) -> Downwash:
    growths = (
        Growth(wake, ambient.lateral_intensity, LATERAL_INTENSITY, flow.wake_half_width),
        Growth(wake, ambient.vertical_intensity, VERTICAL_INTENSITY, flow.wake_top),
    )
    rise, last = RiseInWake(wake, release, ambient, follow), np.maximum(*(g.end for g in growths))
    entry, own_height = rise.entry()
    affected = (entry - wake.along < last) & (release.height < ambient.lid)
    entry = np.maximum(np.where(affected, entry, last + wake.along), _NEAREST)
    own = induced_spread(np.maximum(own_height - release.height, 0.0))
    sigma_y, sigma_z = (np.hypot(each, own) for each in ambient.sigmas(entry, own_height))
    # The rise needs σz before its own result is known, so the plume is held at its entry's height.
    start = entry - wake.along
    spread = _Spread(growths, ambient, start, (sigma_y, sigma_z), lambda x: own_height + 0 * x)
    stations, sigmas = growths[1].sigmas(start, sigma_z)
    last = np.maximum(last, stations[:, -1:])
    x = np.maximum(last + wake.along, _NEAREST)
    final = spread.at(last, x, ambient.sigmas(x, own_height))[1]
    height = rise.heights(np.hstack([stations, last]) + wake.along, np.hstack([sigmas, final]))
    return Downwash(
        wake=wake,
        ambient=ambient,
        stack_height=release.height,
        entry=entry,
        affected=affected,
        spread=replace(spread, height=height),
    )


def wake_parts(x: Array, downwash: Downwash) -> tuple[list[Part], Array]:
    """Return the main, cavity and re-emitted parts, and γ. For the last two, `x` stands for X."""
    wake, ambient, speed = downwash.wake, downwash.ambient, downwash.speed
    common = partial(Part, rows=np.arange(len(speed)), speed=speed, lid=ambient.lid)
    height, sigma_y, sigma_z = downwash.main_plume(x)
    weight, faded = downwash.weight(x, height), _FADED * downwash.reach
    captured, spread = downwash.capture[0], downwash.from_cavity
    main = common(
        sigma_y=sigma_y,
        sigma_z=sigma_z,
        height=height,
        weight=weight * (1 - captured),
        last=faded + wake.along,
    )
    room = np.maximum(wake.width - downwash.cavity_size[0], 0.0) / 2
    let_out, steep = _handed_over(wake, x), wake.length + 0.8 * wake.cavity_length
    on_ground = partial(
        common,
        height=0 * speed,
        origin=(wake.along, wake.across + np.clip(-wake.across, -room, room)),
        mixed_to=flow.cavity_top(wake, np.minimum(x, steep)) * (1 - let_out),
    )
    from_stack = np.maximum(x + wake.along, _NEAREST)
    held = captured * downwash.weight(from_stack, downwash.spread.height(from_stack))
    cavity = on_ground(
        sigma_y=spread.initial[0],
        sigma_z=spread.initial[1],
        weight=held * (1 - let_out) * np.minimum(x / wake.length, 1.0),
        last=(1 + _ROUNDING) * cavity_end(wake) + 0.15 * wake.cavity_length,
    )
    sigma_y, sigma_z = spread.at(x, from_stack, ambient.sigmas(from_stack, 0 * speed))
    emitted = on_ground(sigma_y=sigma_y, sigma_z=sigma_z, weight=held * let_out, last=faded)
    return [main, cavity, emitted], weight


def beside_buildings(name: str, boxes: Array, follow: Follower = follow_plumes) -> Scheme:
    """Return a scheme with downwash, for cases that have these boxes. A box of 0 is no building."""
    scheme, rows = scheme_named(name), np.flatnonzero((boxes[:, :2] > 0).all(axis=1))

    def prepare(air: Air, release: Release) -> Plume:
        plain, count = scheme.plume_of(air, release), len(release.height)
        air, release, wake = air.take(rows), release.take(rows), flow.wake_of(boxes[rows])
        ambient = ambient_of(name, air, flow.wake_top(wake, WAKE_LENGTH * wake.scale))
        downwash = downwash_of(wake, release, ambient, follow)
        veer = veer_at(name, air, release.height)

        def plume(x: Array) -> list[Part]:
            parts, (added, weight) = plain(x), wake_parts(rows_of(x, rows), downwash)
            rest, unblocked = np.ones((count, x.shape[1])), parts[0].unblocked
            rest[rows] -= weight
            return [
                *(part.scaled(rest[part.rows]) for part in parts),
                *(replace(part, rows=rows, veer=veer, unblocked=unblocked) for part in added),
            ]

        return plume

    return scheme.with_plume(prepare) if len(rows) else scheme
