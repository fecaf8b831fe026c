"""Whom to tell of a failure, when the failure may be a mistake in fleet.toml itself."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path

from hullwatch.config.fields import listed
from hullwatch.config.fleet import Settings, beside


def salvage_fleet(path: Path) -> tuple[Path, list[str]]:
    """The warehouse and the `notify` URLs, as far as they can be made out."""
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        text = ""
    warehouse, urls = _value_of("warehouse", text), listed(_value_of("notify", text))
    if not (warehouse and isinstance(warehouse, str)) or "://" in warehouse:
        warehouse = Settings.model_fields["warehouse"].default
    urls = urls if isinstance(urls, list) else []
    return beside(path.absolute(), warehouse), [url for url in urls if isinstance(url, str) and "://" in url]


def _value_of(key: str, text: str) -> object:
    """Parses the key's own lines alone, so that a mistake elsewhere in the file does not matter."""
    start = re.search(rf"^[ \t]*([\"']?){key}\1[ \t]*=", text, re.MULTILINE)
    lines = text[start.start() :].split("\n") if start else []
    for count in range(1, len(lines) + 1):
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads("\n".join(lines[:count]))[key]
    return None
