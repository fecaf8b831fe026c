"""Vega and Vega-Lite as one script, which goes into every page."""

import os
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from hullwatch.errors import HullwatchError
from hullwatch.sources.folder import Folder


@cache
def charting_script() -> str:
    """Bundling takes three seconds, so the result is kept in the user's cache, if there is one."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "hullwatch")  # noqa: PTH111
    name = f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError, UnicodeDecodeError):
        if (script := (folder / name).read_text(encoding="utf-8")).endswith(_END):
            return script
    import vl_convert

    script = vl_convert.javascript_bundle() + _END  # type: ignore[call-arg]
    with suppress(HullwatchError):
        Folder(folder).write(name, script.encode())
    return script


# Shows that the cached file is whole.
_END = "\n// end\n"
