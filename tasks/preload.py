"""What the workers' server loads before it forks them."""

import gc
from importlib import import_module

# These libraries make a million objects that live for ever, and searching them for garbage takes a second.
gc.disable()
for _module in ("steps", "ingest", "observe", "analyse"):
    import_module(f"hullwatch.pipeline.{_module}")
gc.freeze()
gc.enable()
