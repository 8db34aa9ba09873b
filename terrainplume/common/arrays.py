"""Names for the array types used throughout."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = Array | float


def floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=np.float64)


def where_known(preferred: Values, fallback: Values) -> Array:
    """Take `preferred`, with `fallback` in place of its NaNs."""
    return np.where(np.isnan(preferred), fallback, preferred)


def rows_of(x: Array, rows: Array) -> Array:
    """Select rows of an array that has either one for each case, or one for all."""
    return x if len(x) == 1 else x[rows]


def interpolate_rows(x: Array, xs: Array, ys: Array) -> Array:
    """Interpolate each row of `ys` linearly. `x` and `xs` have a row each, or one for all."""
    if len(xs) == 1 and len(ys) > 1:
        place = np.interp(x, xs[0], np.arange(xs.size))
        below = np.minimum(place.astype(np.intp), xs.size - 2)
        first, second = (np.take_along_axis(ys, each, axis=1) for each in (below, below + 1))
        return floats(first + (second - first) * (place - below))
    x, xs = (np.broadcast_to(each, (len(ys), each.shape[1])) for each in (x, xs))
    return floats([np.interp(*row) for row in zip(x, xs, ys, strict=True)])


def integral_along_rows(values: Array, x: Array) -> Array:
    """Return each row's integral from its start, by trapezoids."""
    steps = (values[:, 1:] + values[:, :-1]) / 2 * np.diff(x)
    return np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0)))
