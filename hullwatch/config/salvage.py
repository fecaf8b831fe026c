"""Reading from a broken fleet.toml just enough to report that a run has failed."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path

from hullwatch.config.fields import text_as_list
from hullwatch.config.fleet import Settings, resolve_path


def salvage_fleet(path: Path) -> tuple[Path, list[str]]:
    """Return the warehouse's folder and the `notify` URLs of a fleet.toml that may be invalid or missing.

    A setting that cannot be read gets its default.
    """
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        text = ""

    warehouse = _parse_single_key("warehouse", text)
    if not isinstance(warehouse, str) or not warehouse or "://" in warehouse:
        warehouse = Settings.model_fields["warehouse"].default

    notify = text_as_list(_parse_single_key("notify", text))
    if not isinstance(notify, list):
        notify = []
    urls = [url for url in notify if isinstance(url, str) and "://" in url]
    return resolve_path(path.absolute(), warehouse), urls


def _parse_single_key(key: str, text: str) -> object:
    """Parse only the lines that set one key, so that a mistake elsewhere in the file does not matter."""
    assignment = re.search(rf"^[ \t]*([\"']?){key}\1[ \t]*=", text, re.MULTILINE)
    if not assignment:
        return None
    lines = text[assignment.start() :].split("\n")
    # The value may span several lines, so add lines until it parses.
    for count in range(1, len(lines) + 1):
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads("\n".join(lines[:count]))[key]
    return None
