"""fleet.toml as a whole: loading it, and reporting every mistake in it at once."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BaseModel, Field, ValidationError
from pydantic_core import ErrorDetails

from hullwatch.config.fields import Section, Text, Texts, listed
from hullwatch.config.schedule import checked_schedule
from hullwatch.config.ship import Ship
from hullwatch.errors import UsageError
from hullwatch.text import slug


def _folder_or_bucket(place: str) -> str:
    if "://" in place and not re.fullmatch(r"s3://[\w.-]+(/.*)?", place):
        raise ValueError("write a folder, or s3://bucket/prefix. Credentials and endpoint come from the AWS settings")
    return place


def _folder(place: str) -> str:
    if "://" in place:
        raise ValueError("this must be a folder")
    return place


def _urls(urls: tuple[str, ...]) -> tuple[str, ...]:
    if not all(re.match(r"\w+://", url) for url in urls):
        raise ValueError('write each as an Apprise URL, such as "mailtos://user:password@example.com"')
    return urls


class Settings(Section):
    exports: Annotated[Text, AfterValidator(_folder_or_bucket)]
    warehouse: Annotated[Text, AfterValidator(_folder)] = "warehouse"
    publish: Annotated[Text, AfterValidator(_folder_or_bucket)] | None = None
    schedule: Annotated[Text, AfterValidator(checked_schedule)] = "0 2 * * *"
    notify: Annotated[Texts, AfterValidator(_urls)] = Field((), repr=False)
    prefect_history_days: Annotated[int, Field(ge=1, le=36_500, strict=True)] = 30
    defaults: Ship
    ships: dict[Text, Ship] = {}


def beside(config: Path, place: str) -> Path:
    """A path that fleet.toml gives, which is relative to that file."""
    return (config.parent / Path(place).expanduser()).resolve()


@dataclass(frozen=True)
class Fleet:
    path: Path
    settings: Settings

    def beside(self, place: str) -> Path:
        return beside(self.path, place)

    def archived_copy(self, place: str) -> Path:
        """Return where the archive keeps its copy of a file that fleet.toml names."""
        return self.warehouse / "archive" / "settings" / f"{slug(place)}{Path(place).suffix}"

    def settings_file(self, place: str) -> Path:
        """Return a file that fleet.toml names; or the archive's copy, if only that exists, as after a restore."""
        original = self.beside(place)
        copy = self.archived_copy(place)
        return copy if copy.is_file() and not original.exists() else original

    @property
    def warehouse(self) -> Path:
        return self.beside(self.settings.warehouse)

    @property
    def events(self) -> Path:
        return self.path.parent / "events.csv"

    @property
    def report(self) -> Path:
        return self.beside("report")

    def ship(self, name: str) -> Ship:
        return self.settings.ships.get(self.current_name(name), self.settings.defaults)

    def current_name(self, name: str) -> str:
        return self._renamed.get(name, name)

    def names(self, name: str) -> tuple[str, ...]:
        """A ship's name, then its former ones."""
        return name, *self.ship(name).formerly

    @cached_property
    def _renamed(self) -> dict[str, str]:
        return {former: name for name, ship in self.settings.ships.items() for former in ship.formerly}


def load_fleet(path: Path) -> Fleet:
    document = _parse(path)
    defaults = document.setdefault("defaults", {})
    if isinstance(ships := document.get("ships"), dict) and isinstance(defaults, dict):
        document["ships"] = {name: _merge(defaults, ship) for name, ship in ships.items()}
    mistakes = list(_mistakes_in_former_names(document))
    try:
        settings = Settings.model_validate(document)
    except ValidationError as error:
        mistakes += [(mistake["loc"], _advice(mistake)) for mistake in error.errors()]
    if not mistakes:
        return Fleet(path.absolute(), settings)
    # A mistake in [defaults] is told once, not again for each ship that inherits it.
    lines = [
        f"{path}: {_as_written(key, document)}: {text}."
        for key, text in mistakes
        if key[0] != "ships" or (("defaults", *key[2:]), text) not in mistakes
    ]
    raise UsageError("\n".join(lines))


def _mistakes_in_former_names(document: dict[str, Any]) -> Iterator[tuple[tuple[int | str, ...], str]]:
    """A name has to lead to one ship."""
    defaults, ships = document["defaults"], document.get("ships")
    if isinstance(defaults, dict) and defaults.get("formerly"):
        yield ("defaults", "formerly"), "a former name is one ship's. Move it to that ship's section"
    elif isinstance(ships, dict):
        taken = {name: f"is a ship in this file. Remove [ships.{name}], or this name" for name in ships}
        for name, ship in ships.items():
            formerly = listed(ship.get("formerly")) if isinstance(ship, dict) else None
            for former in dict.fromkeys(map(str, formerly)) if isinstance(formerly, list) else ():
                if former in taken:
                    yield ("ships", name, "formerly"), f'"{former}" {taken[former]}'
                taken.setdefault(former, f"is a former name of {name} too. Leave it with one of them")


_HIDDEN = ("[key]", "datetime.date(1, 1, 1)")


def _as_written(key: tuple[int | str, ...], document: Any) -> str:
    """A place in a list is counted from one, and is left out where the user wrote no list."""
    text = ""
    for part in key:
        if isinstance(part, str):
            text += "" if part in _HIDDEN else f".{part}"
            document = document.get(part) if isinstance(document, dict) else None
        elif isinstance(document, list):
            text += f"[{part + 1}]" if len(document) > 1 else ""
            document = document[part] if part < len(document) else None
    return text.removeprefix(".")


def _parse(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        raise UsageError(f"{path}: no such file. Name yours with -c PATH, or try `hullwatch demo`.") from None
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}. Name the fleet.toml file with -c PATH.") from None
    except UnicodeDecodeError:
        raise UsageError(f"{path}: this is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path}: this is not valid TOML: {error}.") from None


def _merge(default: Any, own: Any) -> Any:
    """A ship's own keys over the defaults, table by table.

    A list, a price list, a `where` or a channel's entry is replaced whole. So is a `layout` by `columns`, and the
    other way round.
    """
    if not (isinstance(default, dict) and isinstance(own, dict)) or "name" in own:
        return own
    whole, replaced = ("price_per_t", "where"), {"layout": "columns", "columns": "layout"}
    default = {key: value for key, value in default.items() if replaced.get(key) not in own}
    return default | {key: own[key] if key in whole else _merge(default.get(key), own[key]) for key in own}


def _advice(mistake: ErrorDetails) -> str:
    match mistake["type"]:
        case "missing":
            return "this key is required. Add it"
        case "extra_forbidden":
            known = _keys_at(mistake["loc"][:-1])
            close = difflib.get_close_matches(str(mistake["loc"][-1]), known, n=1)
            return f'unknown key. Write "{close[0]}"' if close else f"unknown key. Use one of: {', '.join(known)}"
        case "model_type" | "dict_type":
            return "this should be a table of keys, such as { key = value }"
        case "tuple_type":
            return "this should be text in quotes, or a list of such"
    return mistake["msg"].removeprefix("Value error, ").replace("Input should", "this should")


def _keys_at(location: tuple[int | str, ...]) -> list[str]:
    model: type[BaseModel] = Settings
    for part in ("defaults", *location[2:]) if location[:1] == ("ships",) else location:
        if isinstance(part, str):
            model = _section_in(model.model_fields[part].annotation) or model
    return list(model.model_fields)


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)
