"""How the kernel is compiled. `engine.machine_code` keeps the result, and calls it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from terrainplume.engine.machine_code import Code

Function = TypeVar("Function", bound=Callable[..., Any])
# Nothing here allocates, and counting references to array views would cost more than the sums.
_OPTIONS = {"nogil": True, "fastmath": True, "error_model": "numpy", "_nrt": False}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS, **_INTERNAL)(function))


def merged_into_caller(function: Function) -> Function:
    """Compile a function only as part of its caller, so that its callees are optimised once."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS, **_INTERNAL)(function))


def compiled(function: Function) -> Function:
    # Unless it is told, a function is inlined if its first caller was.
    return cast(Function, numba.njit(forceinline=False, **_OPTIONS, **_INTERNAL)(function))


def callable_when_compiled(function: Callable[..., object]) -> None:
    """Let compiled code call a plain function, which stays as it is for Python."""
    numba.extending.register_jitable(**_OPTIONS)(function)


def _type_of(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of(each) for each in value], type(value))
    return numba.typeof(value)


def _unpacked(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """Build a value from the next words. An array has its address, and then its shape."""
    if isinstance(kind, types.BaseTuple):
        parts = [_unpacked(context, builder, each, words) for each in kind]
        return context.make_tuple(builder, kind, parts)
    if isinstance(kind, types.Float):
        return builder.bitcast(next(words), ir.DoubleType())
    if not isinstance(kind, types.Array):
        return context.cast(builder, next(words), types.int64, kind)
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(next(words), array.data.type)
    shape = [next(words) for _ in range(kind.ndim)]
    size = context.get_constant(
        types.intp, context.get_abi_sizeof(context.get_data_type(kind.dtype))
    )
    strides = [size]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    return populate_array(array, data, shape, strides, size, meminfo=None)._getvalue()


@contextmanager
def _keeping_interrupts() -> Iterator[None]:
    """Raise again a Ctrl-C that fell in one of LLVM's callbacks, where Python would drop it."""
    usual, interrupted = sys.unraisablehook, False

    def keep(dropped: "sys.UnraisableHookArgs") -> None:
        nonlocal interrupted
        if dropped.exc_type is KeyboardInterrupt:
            interrupted = True
        else:
            usual(dropped)

    sys.unraisablehook = keep
    try:
        yield
    finally:
        sys.unraisablehook = usual
        if interrupted:
            raise KeyboardInterrupt


def _caller(result: Any, kinds: Any) -> Any:
    """Compile what unpacks words and calls a function. Linking the two would optimise it twice."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        words = (builder.load(builder.gep(values[0], [ir.IntType(64)(at)])) for at in count())
        arguments = [_unpacked(context, builder, each, words) for each in kinds]
        context.call_internal(builder, result.fndesc, result.signature, arguments)

    call = intrinsic(lambda context, words: (types.void(words), generate))
    return _compiled_for(compiled(lambda words: call(words)), (types.CPointer(types.int64),))


def _compiled_for(function: Any, kinds: tuple[Any, ...]) -> Any:
    with _keeping_interrupts():
        function.compile(kinds)
    return function.overloads[kinds]


def machine_code(function: Any, arguments: tuple[Any, ...]) -> Code:
    """Compile a function for arguments such as these."""
    kinds = tuple(map(_type_of, arguments))
    result = _compiled_for(function, kinds)
    caller, module = _caller(result, kinds), result.library._final_module
    assert not result.library.has_dynamic_globals, "such code holds this process's addresses"
    symbols = (*module.functions, *module.global_variables)
    return Code(
        entry=caller.fndesc.llvm_func_name,
        needs=[each.name for each in symbols if each.is_declaration and "llvm." not in each.name],
        objects=[each.library._get_compiled_object() for each in (result, caller)],
    )


def supply_symbols() -> None:
    """Have Numba give LLVM the functions of C's library that this system hides, as Windows does."""
    cpu_target.target_context.refresh()
