"""The monthly power penalty of a fouled hull, from a fleet's own logs. docs/python.md lists what is public."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hullwatch.notebook.analysing import analyse

__all__ = ["analyse"]
__version__ = "0.2.0"


def __getattr__(name: str) -> Any:
    # Importing the estimator takes seconds, which `hullwatch --help` must not wait for.
    if name == "analyse":
        from hullwatch.notebook.analysing import analyse

        return analyse
    raise AttributeError(f"module 'hullwatch' has no attribute {name!r}")
