"""The dispersion schemes: a module each, named after its `--dispersion` value."""

from importlib import import_module

from terrainplume.physics.schemes.base import Scheme

__all__ = ["Scheme", "scheme_named"]


def scheme_named(name: str) -> Scheme:
    scheme: Scheme = import_module(f"{__name__}.{name.replace('-', '_')}").SCHEME
    return scheme
