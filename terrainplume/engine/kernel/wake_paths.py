"""The path of a plume through a wake, compiled from the physics' own source."""

from inspect import getmembers, isfunction

from terrainplume.engine.kernel.compiling import callable_when_compiled, compiled
from terrainplume.physics.downwash import path, wake

for _module in (wake, path):
    for _, _function in getmembers(_module, isfunction):
        if _function.__module__ == _module.__name__:
            callable_when_compiled(_function)

follow_plumes = compiled(path.follow_plumes)
