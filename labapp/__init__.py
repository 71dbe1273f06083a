"""Subjective picture-quality experiments on HDR and 3D displays.

What `__all__` names is the public interface. All else is private, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from labapp.common.version import VERSION as __version__

if TYPE_CHECKING:
    from labapp.analysis.analyse import analyse
    from labapp.analysis.study import Options
    from labapp.api import plan, read_votes
    from labapp.common.problems import InputError
    from labapp.design.load import load_experiment
    from labapp.display.emit import emitted
    from labapp.display.encode import encode
    from labapp.display.profile import load_profile

__all__ = [
    "InputError",
    "Options",
    "__version__",
    "analyse",
    "emitted",
    "encode",
    "load_experiment",
    "load_profile",
    "plan",
    "read_votes",
]

# Each is imported when first used, so that no command waits for pandas or scipy without need.
_HOMES = {
    "InputError": "common.problems",
    "Options": "analysis.study",
    "analyse": "analysis.analyse",
    "emitted": "display.emit",
    "encode": "display.encode",
    "load_experiment": "design.load",
    "load_profile": "display.profile",
    "plan": "api",
    "read_votes": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'labapp' has no attribute '{name}'")
    return getattr(import_module(f"labapp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
