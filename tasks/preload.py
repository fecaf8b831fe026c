"""What the workers' server loads before it forks them."""

import gc
import sys
from importlib import import_module, util


def _put_off(name: str) -> None:
    """Load a module only when something in it is used."""
    if (spec := util.find_spec(name)) and spec.loader:
        spec.loader = util.LazyLoader(spec.loader)
        module = sys.modules[name] = util.module_from_spec(spec)
        spec.loader.exec_module(module)
        parent, _, child = name.rpartition(".")
        setattr(sys.modules[parent], child, module)


def _import_without(name: str, optional: tuple[str, ...]) -> None:
    """Load a library as if these others were not installed."""
    hidden = [other for other in optional if other not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        import_module(name)
    finally:
        for other in hidden:
            del sys.modules[other]


# These libraries make a million objects that live for ever, and searching them for garbage takes a second.
gc.disable()
# Great Expectations takes another second to load this, for expectations that we do not use.
_put_off("scipy.stats")
# It also loads each backend that it finds, and we give it only frames.
_import_without("hullwatch.expectations.suites", ("sqlalchemy", "pyspark", "boto3", "botocore"))
for _module in ("steps", "ingest", "observe", "analyse"):
    import_module(f"hullwatch.pipeline.{_module}")
gc.freeze()
gc.enable()
