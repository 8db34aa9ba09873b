"""A Numba type for `WIDTH` float32 lanes, which LLVM puts into the processor's vector registers.

Arithmetic and comparisons act lane by lane, and a number beside a vector counts in every lane.
Unlike a loop that the compiler vectorises, code in this type can branch on a whole vector.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from terrainplume.engine.layout import WIDTH

Vector: TypeAlias = Any
Mask: TypeAlias = Any
"""A truth value for each lane of a vector."""

_INT = ir.IntType(32)
_FLOATS, _INTS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(_INT, WIDTH)
_FRACTION_BITS, _BIAS = 23, 127


class _Lanes(types.Type):  # type: ignore[misc]
    pass


_VECTOR, _MASK = _Lanes("Vector"), _Lanes("Mask")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        truths = ir.VectorType(ir.IntType(1), WIDTH)
        super().__init__(manager, kind, _FLOATS if kind == _VECTOR else truths)


def _integers(*values: int) -> ir.Constant:
    return ir.Constant(_INTS, list(values) * (WIDTH // len(values)))


def _as_vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, _Lanes):
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), number, _INT(0))
    return builder.shuffle_vector(first, first, _integers(0))


def _call(name: str, builder: Any, *vectors: Any) -> Any:
    signature = ir.FunctionType(_FLOATS, [_FLOATS] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f32")
    return builder.call(function, vectors, fastmath=("fast",))


def _define(function: Any, count: int, result: Any, build: Callable[..., Any]) -> None:
    """Give a function of `count` arguments a meaning where one of them is in lanes."""

    def kind_of(*kinds: Any) -> Any:
        return result if any(isinstance(each, _Lanes) for each in kinds) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return build(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    typers = {1: lambda a: kind_of(a), 2: lambda a, b: kind_of(a, b)}
    type_callable(function)(lambda context: typers[count])
    mixed = [(_Lanes, types.Number), (_Lanes, _Lanes), (types.Number, _Lanes)]
    for kinds in mixed if count == 2 else [(_Lanes,)]:
        lower_builtin(function, *kinds)(lower)


def _compared(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _operator in (_name, f"i{_name}"):
        _define(getattr(operator, _operator), 2, _VECTOR, getattr(ir.IRBuilder, _instruction))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), 2, _MASK, _compared(_sign))
_define(operator.and_, 2, _MASK, ir.IRBuilder.and_)
_define(operator.neg, 1, _VECTOR, ir.IRBuilder.fneg)
_define(min, 2, _VECTOR, partial(_call, "minnum"))
_define(max, 2, _VECTOR, partial(_call, "maxnum"))
_define(abs, 1, _VECTOR, partial(_call, "fabs"))


def _lanewise(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a function for compiled code from one that builds its instructions."""

    def decorate(build: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(signature.args, values, strict=True)
            return build(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

        typers = {
            2: lambda context, a: (result(a), generate),
            3: lambda context, a, b: (result(a, b), generate),
            4: lambda context, a, b, c: (result(a, b, c), generate),
        }
        return intrinsic(typers[build.__code__.co_argcount])

    return decorate


sqrt = _lanewise(_VECTOR)(lambda builder, vector: _call("sqrt", builder, vector))
floor = _lanewise(_VECTOR)(lambda builder, vector: _call("floor", builder, vector))
nearest_whole = _lanewise(_VECTOR)(lambda builder, vector: _call("rint", builder, vector))


@_lanewise(_VECTOR)
def spread(builder: Any, number: Any) -> Any:
    """Return a vector with a number in every lane."""
    return number


@_lanewise(_VECTOR)
def where(builder: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return builder.select(mask, chosen, other)


@_lanewise(types.boolean)
def any_of(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@_lanewise(types.float32)
def least(builder: Any, vector: Any) -> Any:
    step = WIDTH // 2
    while step:
        others = _integers(*(lane ^ step for lane in range(WIDTH)))
        vector = _call("minnum", builder, vector, builder.shuffle_vector(vector, vector, others))
        step //= 2
    return builder.extract_element(vector, _INT(0))


@_lanewise(_VECTOR)
def exponent_of(builder: Any, positive: Any) -> Any:
    """Return the whole part of the logarithm to base 2."""
    biased = builder.lshr(builder.bitcast(positive, _INTS), _integers(_FRACTION_BITS))
    return builder.sitofp(builder.sub(biased, _integers(_BIAS)), _FLOATS)


@_lanewise(_VECTOR)
def doubled(builder: Any, value: Any, times: Any) -> Any:
    """Return value × 2^times, for whole `times` and a result that is a normal float."""
    change = builder.shl(builder.fptosi(times, _INTS), _integers(_FRACTION_BITS))
    return builder.bitcast(builder.add(builder.bitcast(value, _INTS), change), _FLOATS)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Point at an element of a C-ordered array, counted as if the array were flat."""
    (array, index, *_), (kind, index_kind, *_) = values, signature.args
    assert kind.layout == "C" and kind.dtype.bitwidth == 32
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(data, [context.cast(builder, index, index_kind, types.intp)], inbounds=True)


def _vector_at(builder: Any, address: Any) -> Any:
    return builder.bitcast(address, _FLOATS.as_pointer())


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_vector_at(builder, _address(context, builder, signature, values)), align=4)


def _store_whole(context: Any, builder: Any, signature: Any, values: Any) -> None:
    address = builder.bitcast(_address(context, builder, signature, values), _INTS.as_pointer())
    builder.store(builder.fptosi(values[2], _INTS), address, align=4)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    vector = _as_vector(context, builder, signature.args[2], values[2])
    address = _address(context, builder, signature, values)
    builder.store(vector, _vector_at(builder, address), align=4)


def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, offsets = _address(context, builder, signature, values), builder.fptosi(values[2], _INTS)
    pairs = ir.VectorType(ir.DoubleType(), WIDTH)(ir.Undefined)  # one load serves both floats
    for lane in map(_INT, range(WIDTH)):
        offset = builder.zext(builder.extract_element(offsets, lane), ir.IntType(64))
        address = builder.bitcast(builder.gep(start, [offset]), ir.DoubleType().as_pointer())
        pairs = builder.insert_element(pairs, builder.load(address, align=4), lane)
    both = builder.bitcast(pairs, ir.VectorType(ir.FloatType(), 2 * WIDTH))
    halves = [_integers(*range(first, 2 * WIDTH, 2)) for first in (0, 1)]
    found = [builder.shuffle_vector(both, both, half) for half in halves]
    return context.make_tuple(builder, signature.return_type, found)


def _transpose(context: Any, builder: Any, signature: Any, values: Any) -> None:
    """Swap squares of 8 × 8, since larger ones would not fit into AVX2's registers."""
    source = _address(context, builder, signature, values)
    target = _address(context, builder, types.void(*signature.args[3:]), values[3:])
    steps = [context.cast(builder, values[i], signature.args[i], types.intp) for i in (2, 5)]
    eight = ir.VectorType(ir.FloatType(), 8)

    def at(start: Any, step: Any, row: int, column: int) -> Any:
        offset = builder.add(builder.mul(step, step.type(row)), step.type(column))
        return builder.bitcast(builder.gep(start, [offset]), eight.as_pointer())

    for top, left in np.ndindex(WIDTH // 8, WIDTH // 8):
        rows = [
            builder.load(at(source, steps[0], 8 * top + i, 8 * left), align=4) for i in range(8)
        ]
        for gap, order in _INTERLEAVINGS:
            for first in (each for each in range(8) if not each & gap):
                pair = rows[first], rows[first + gap]
                rows[first], rows[first + gap] = (
                    builder.shuffle_vector(*pair, ir.VectorType(_INT, 8)(own)) for own in order
                )
        for column, row in zip((0, 2, 1, 3, 4, 6, 5, 7), rows, strict=True):
            builder.store(row, at(target, steps[1], 8 * left + column, 8 * top), align=4)


_INTERLEAVINGS = (
    (1, ([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15])),
    (2, ([0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15])),
    (4, ([0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15])),
)

load = intrinsic(lambda context, array, start: (_VECTOR(array, start), _load))
"""`load(array, start)` returns the lanes from a flat index on. No bounds are checked."""
store = intrinsic(lambda context, array, start, value: (types.void(array, start, value), _store))
store_whole = intrinsic(
    lambda context, array, start, value: (types.void(array, start, value), _store_whole)
)
"""It stores a vector into an array of int32."""
_PAIR = types.UniTuple(_VECTOR, 2)
gather = intrinsic(lambda context, array, start, steps: (_PAIR(array, start, steps), _gather))
"""`gather(array, start, steps)` returns what lies each lane's `steps` on, and what comes next."""
transpose = intrinsic(
    lambda context, source, start, step, target, target_start, target_step: (
        types.void(source, start, step, target, target_start, target_step),
        _transpose,
    )
)
"""It copies a square of `WIDTH` rows, which are `step` apart, so that they become columns."""
