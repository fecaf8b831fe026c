"""Writes a small simulated fleet, its warehouse and a list of the public interface, as a release leaves them.

Run it with the Python of an install of that release, and name a new folder and the fixture to write:

    python tests/data/write_release_fixture.py /srv/fleet tests/data/format-1.tar.xz
"""

import inspect
import json
import re
import sys
import tarfile
from importlib import import_module
from pathlib import Path

import typer

TESTS = Path(__file__).parent.parent
sys.path.insert(0, str(TESTS))

from fleets import FOULED, REPORT_MAP, Home, joined, noon_reports, steady  # noqa: E402

from hullwatch.cli.main import app  # noqa: E402
from hullwatch.config.fleet import Settings  # noqa: E402
from hullwatch.warehouse.published import FORMAT_VERSION  # noqa: E402


def public_interface():
    """One line for each command, flag, key of fleet.toml, and Python name with each of its arguments."""

    def commands(command, words):
        yield words
        yield from (f"{words} {flag}" for parameter in command.params for flag in parameter.opts)
        for name, below in getattr(command, "commands", {}).items():
            yield from commands(below, f"{words} {name}")

    def keys(model, prefix):
        for name, field in model.model_fields.items():
            yield prefix + name
            for kind in (field.annotation, *getattr(field.annotation, "__args__", ())):
                if hasattr(kind, "model_fields") and name != "ships":
                    yield from keys(kind, f"{prefix}{name}.")

    def python_names():
        page = (TESTS.parent / "docs/python.md").read_text("utf-8")
        for module, text in re.findall(r"^\| `(hullwatch[\w.]+)` \| (.*)", page, re.M):
            for name in set(re.findall(r"`(\w+)", text)) & set(dir(import_module(module))):
                found = getattr(import_module(module), name)
                yield f"{module}.{name}"
                parameters = inspect.signature(getattr(found, "fn", found)).parameters if callable(found) else ()
                yield from (f"{module}.{name}({place}: {parameter})" for place, parameter in enumerate(parameters))

    return sorted({*commands(typer.main.get_command(app), "hullwatch"), *keys(Settings, "key "), *python_names()})


def write(folder, fixture):
    home = Home(folder)
    days = [steady(f"2021-0{month}-10", 24, "10min", **(FOULED if month > 3 else {})) for month in (1, 2, 5, 6)]
    home.put_ship("oiler", joined(*days))
    home.configure("[defaults]\nfuel.price_per_t = 600\n" + home.put_own_logger("tern", joined(*days)))
    home.put("oiler/dexter/broken.csv", b"\0\0")
    home.log_events("oiler,2021-01-01,dry_dock", "tern,2021-01-01,dry_dock")
    reports = noon_reports(240, fouled_from=120)
    if FORMAT_VERSION > 1:
        home.config.write_text(home.config.read_text() + REPORT_MAP.replace("tern", "skua"))
        home.put("skua/noon.csv", reports[:-3])
    assert home.command("run").returncode == 3
    if FORMAT_VERSION > 1:
        # The office starts the file anew. Format 2 then used only the new version.
        home.put("skua/noon.csv", reports[-3:])
    for file in home.exports.rglob("2021-01.csv"):
        file.unlink()
    assert home.command("run").returncode == 0
    (folder / "interface.json").write_text(json.dumps(public_interface(), indent=0))

    def without_owner(member):
        member.uname = member.gname = ""
        return None if Path(member.name).name in ("report", "run.holder") else member

    with tarfile.open(fixture, "w:xz") as archive:
        archive.add(folder, ".", filter=without_owner)


if __name__ == "__main__":
    write(*map(Path, sys.argv[1:]))
