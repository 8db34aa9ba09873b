"""Compiled functions as Python calls them, and where their machine code is kept between runs.

Importing Numba and waking it takes half a second, so it is imported only to compile. What it made
is then loaded with llvmlite alone, and is given its arguments as one list of 64-bit words.
"""

import ctypes
import hashlib
import marshal
import os
import struct
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from terrainplume.common.cache import cache_folder, keep, read_kept
from terrainplume.common.notes import log

_ALSO_COMPILED = (
    *("engine/layout.py", "engine/lattice_layout.py", "engine/machine_code.py"),
    *("physics/vertical.py", "physics/chemistry.py", "physics/parts.py", "physics/terrain.py"),
    *("physics/downwash/wake.py", "physics/downwash/path.py"),
    *("atmosphere/profiles.py", "common/constants.py"),
)
# Numba's functions take places for the result and for an error, and return a status.
_CALL = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)
_RETURNED = (0, -2)
_lock = threading.Lock()


class Code(NamedTuple):
    entry: str
    """The symbol to call."""
    needs: list[str]
    """The symbols of C's library that it calls."""
    objects: list[bytes]


@cache
def _cache_folder() -> Path | None:
    """Name a folder after all the compiled source, the compiler and the processor."""
    here = Path(__file__).parent
    files = [*sorted(here.glob("kernel/*.py")), *(here.parent / name for name in _ALSO_COMPILED)]
    machine = [llvmlite.__version__, llvm.get_process_triple(), llvm.get_host_cpu_name()]
    with suppress(RuntimeError):  # not every system can list its processor's features
        machine.append(llvm.get_host_cpu_features().flatten())
    machine += [
        str(marshal.version),
        *(os.getenv(f"NUMBA_CPU_{each}", "") for each in ("NAME", "FEATURES")),
    ]
    content = b"".join(map(Path.read_bytes, files)) + repr(machine).encode()
    return cache_folder(content)


@cache
def _say_compiling() -> None:
    log.warning("Compiling for this machine, which takes up to a minute, once.")


def _are_in_process(names: list[str]) -> bool:
    return os.name == "posix" and all(hasattr(ctypes.CDLL(None), name) for name in names)


def _linked(code: Code) -> tuple[Callable[..., int], object]:
    """Return the function in some code, and what must stay alive while it is used."""
    if not _are_in_process(code.needs):
        import_module("terrainplume.engine.kernel.compiling").supply_symbols()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    for each in code.objects:
        engine.add_object_file(llvm.ObjectFileRef.from_data(each))
    engine.finalize_object()
    return _CALL(engine.get_function_address(code.entry)), engine


def _pack(value: Any, words: list[int]) -> object:
    """Append a value's words, in the order that `kernel.compiling` reads them. Return its type."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("Compiled code takes only arrays in C's order.")
        words += (value.ctypes.data, *value.shape)
        return value.dtype, value.ndim
    if isinstance(value, tuple):
        return type(value), *[_pack(each, words) for each in value]
    is_real = isinstance(value, float)
    words.append(struct.unpack("q", struct.pack("d", value))[0] if is_real else value)
    return type(value)


class Compiled:
    """A function of `engine.kernel` that returns nothing. It runs without Python's global lock."""

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = f"terrainplume.engine.kernel.{module}", name
        self._loaded: dict[object, tuple[Callable[..., int], object]] = {}

    def _load(self, kinds: object, arguments: tuple[Any, ...]) -> None:
        folder, digest = _cache_folder(), hashlib.sha256(repr(kinds).encode()).hexdigest()
        path = folder and folder / f"{self._name}-{digest[:8]}.bin"
        if kept := read_kept(path):
            code = Code(*marshal.loads(kept))
        else:
            _say_compiling()
            from terrainplume.engine.kernel.compiling import machine_code

            code = machine_code(getattr(import_module(self._module), self._name), arguments)
            keep(path, marshal.dumps(tuple(code)))
        self._loaded[kinds] = _linked(code)

    def __call__(self, *arguments: Any) -> None:
        words: list[int] = []
        kinds = _pack(arguments, words)
        if kinds not in self._loaded:
            with _lock:
                if kinds not in self._loaded:
                    self._load(kinds, arguments)
        result, error = (ctypes.byref(ctypes.c_void_p()) for _ in range(2))
        packed = struct.pack(f"{len(words)}q", *words)
        if self._loaded[kinds][0](result, error, packed) not in _RETURNED:
            raise RuntimeError(f"The compiled function {self._name} failed.")


advance = Compiled("tiles", "advance")
find_hills = Compiled("hill_search", "find_hills")
follow_plumes = Compiled("wake_paths", "follow_plumes")
raise_roughness = Compiled("roughness", "raise_roughness")
