"""Elementary functions of vectors, in float32 and made of arithmetic alone."""

from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.extending import intrinsic

from terrainplume.engine.kernel.compiling import inlined
from terrainplume.engine.kernel.vectors import (
    Vector,
    doubled,
    exponent_of,
    nearest_whole,
    sqrt,
    where,
)

Real: TypeAlias = Any
f32: Any = np.float32
i64: Any = np.int64
u64: Any = np.uint64
ZERO, HALF, ONE, TWO = f32(0), f32(0.5), f32(1), f32(2)
LOG2_E = f32(np.log2(np.e))
NORMAL_PEAK = f32(1 / np.sqrt(2 * np.pi))
_HALF_LOG2_E = HALF * LOG2_E
_LEAST_POWER = f32(-44)
_POINTS = np.cos(np.pi * (np.arange(5) + 0.5) / 5) / 2
_E4, _E3, _E2, _E1, _ = f32(np.linalg.solve(np.vander(_POINTS), np.exp2(_POINTS)))
"""This quartic equals 2^r at Chebyshev's points between -½ and ½."""
_POINTS = 0.5 + np.cos(np.pi * (np.arange(6) + 0.5) / 6) / 2
_L6, _L5, _L4, _L3, _L2, _L1 = f32(
    np.linalg.solve(np.vander(_POINTS), np.log2(1 + _POINTS) / _POINTS)
)
"""Likewise, this quintic is log2(1 + s) / s between 0 and 1."""


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(types.int32))


bits_of = intrinsic(lambda context, value: (types.int32(types.float32), _reinterpret))


@inlined
def clamp(value: Real, lowest: Real, highest: Real) -> Real:
    return min(max(value, lowest), highest)


@inlined
def exp2(power: Vector) -> Vector:
    """Return 2^power to 4 parts in a million, and 0 below 2^-44 so that no product underflows."""
    whole = nearest_whole(power)
    r = power - whole
    series = ONE + r * (_E1 + r * (_E2 + r * (_E3 + r * _E4)))
    return where(power > _LEAST_POWER, doubled(series, whole), ZERO)


@inlined
def log2(value: Vector) -> Vector:
    """Return the logarithm to within 0.00001."""
    whole = exponent_of(value)
    s = doubled(value, -whole) - ONE
    q = s * s
    return whole + s * (_L1 + s * _L2 + q * (_L3 + s * _L4 + q * (_L5 + s * _L6)))


@inlined
def bell(t: Vector) -> Vector:
    """Return exp(-t²/2)."""
    return exp2(-_HALF_LOG2_E * t * t)


@inlined
def normal_tail(t: Vector) -> Vector:
    """Return the share of a normal distribution beyond |t| (Abramowitz and Stegun, 26.2.17)."""
    k = ONE / (ONE + 0.2316419 * abs(t))
    series = 1.781477937 + k * (-1.821255978 + k * 1.330274429)
    return NORMAL_PEAK * bell(t) * k * (0.319381530 + k * (-0.356563782 + k * series))


@inlined
def normal_below(t: Vector) -> Vector:
    tail = normal_tail(t)
    return where(t > ZERO, ONE - tail, tail)


@inlined
def scaled_bessel(x: Vector) -> Vector:
    """Return exp(-x) I0(x), to 0.01% (Abramowitz and Stegun, 9.8.1, and the asymptotic series)."""
    q = min(x * x * (1 / 3.75**2), ONE)
    small = 1.2067492 + q * (0.2659732 + q * (0.0360768 + q * 0.0045813))
    small = (ONE + q * (3.5156229 + q * (3.0899424 + q * small))) * exp2(-LOG2_E * x)
    k = ONE / max(x, ONE)
    large = ONE + k * (1 / 8 + k * (9 / 128 + k * (0.0732 + k * 0.2)))
    return where(q < ONE, small, NORMAL_PEAK * sqrt(k) * large)
