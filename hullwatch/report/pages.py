"""Writing the pages."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import jinja2

import hullwatch
from hullwatch.config.fleet import Fleet
from hullwatch.errors import HullwatchError
from hullwatch.report import behaviour, history, noon, words
from hullwatch.report import fleet as fleet_charts
from hullwatch.report.facts import ShipFacts
from hullwatch.report.figures import CONFIG, Figure
from hullwatch.report.scripts import charting_script
from hullwatch.report.work import effect_in_words, not_yet_in_words
from hullwatch.sources.folder import Folder
from hullwatch.text import rounded
from hullwatch.warehouse.fleet_status import STATUSES, fleet_status, headline_in_words
from hullwatch.warehouse.published import open_published, records

INDEX = "index.html"
_OURS = b'<meta name="generator" content="hullwatch'


def write_report(fleet: Fleet, folder: Path) -> list[Path]:
    """Returns the pages. Those of ships that are gone are deleted; a file that is not ours is never touched."""
    written = []
    for name, page in _pages(fleet):
        if (folder / name).exists() and not _is_ours(folder / name):
            raise HullwatchError(f"{folder / name} is not a page of hullwatch's. Move it, or name another folder.")
        Folder(folder).write(name, page.encode())
        written.append(folder / name)
    for path in set(folder.glob("*.html")).difference(written):
        if _is_ours(path, named=True):
            path.unlink()
    return written


def _is_ours(path: Path, *, named: bool = False) -> bool:
    """With `named`, only under the name that we gave it: a copy that the user has kept is theirs."""
    try:
        with path.open("rb") as file:
            head = file.read(400)
    except OSError:
        return False
    return _OURS in head and (not named or f'data-page="{path.name}"'.encode(errors="replace") in head)


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader(__package__)
    templates = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.filters |= {"headline_in_words": headline_in_words, "label": words.label, "figure": _figure}
    templates.globals |= {"words": words, "effect_in_words": effect_in_words, "version": hullwatch.__version__}
    templates.globals |= {"statuses": STATUSES, "chart_config": CONFIG, "charting_script": charting_script}
    templates.globals |= {"not_yet_in_words": not_yet_in_words}
    templates.globals |= {"trend_line": fleet_charts.trend_line, "shades_from": fleet_charts.SHADES_FROM_PCT}
    return templates


def _figure(value: float | None, decimals: int = 1) -> str:
    return "" if value is None else f"{rounded(value, decimals):,.{decimals}f}"


def _pages(fleet: Fleet) -> Iterator[tuple[str, str]]:
    with open_published(fleet.warehouse) as connection:
        rows = fleet_status(connection)
        ships = sorted(
            (ShipFacts(connection, fleet.ship(row["ship"]), row) for row in rows), key=lambda own: own.urgency
        )
        index = _templates().get_template("index.html").render(
            page=INDEX,
            ships=ships,
            headline=_headline(ships),
            cost=_cost(ships),
            silent=sum(bool(row["silence"]) for row in rows),
            has_carbon=any(ship.settings.carbon.price_per_t for ship in ships),
            heat_map=fleet_charts.HeatMap.of(ships),
            coatings=fleet_charts.coatings(records(connection, "coating_comparison")),
            coating_summary=fleet_charts.coating_summary(records(connection, "coating_history")),
        )  # fmt: skip
        yield INDEX, index
        for row in rows:
            # Made anew, so that only one ship's tables are held at a time.
            ship = ShipFacts(connection, fleet.ship(row["ship"]), row)
            yield (
                ship.page,
                _templates().get_template("ship.html").render(page=ship.page, ship=ship, sections=_sections(ship)),
            )


def _sections(ship: ShipFacts) -> dict[str, list[Figure]]:
    if not ship["monthly_power_penalty"]:
        return {}
    sections = {"The penalty": [history.monthly_penalty(ship), history.monthly_cost(ship), history.daily_penalty(ship)]}
    if ship.has_reports:
        sections["From the noon reports"] = [noon.speed_and_consumption(ship), noon.slip(ship), noon.reports_used(ship)]
    if ship.has_reports and not ship["filter_funnel"]:
        # The rest needs a logger's minutes.
        sections["From the noon reports"].insert(2, behaviour.weather(ship))
        return sections
    return sections | {
        "The propeller as a dynamometer": [
            history.delta_power(ship),
            history.speed_loss(ship),
            behaviour.speed_and_power(ship),
            behaviour.propulsion_diagram(ship),
            *behaviour.calibration(ship),
        ],
        "Second opinions": [history.three_methods(ship), history.hull_and_propeller(ship)],
        "How it sails": [behaviour.trim(ship), behaviour.weather(ship)],
        "The data": [behaviour.funnel(ship), behaviour.quality(ship)],
    }


def _headline(ships: list[ShipFacts]) -> str:
    asks = {"clean_now": "Clean {} now.", "check_sensors": "Check the sensors of {}."}
    asks |= {"inspect": "Have {} inspected for fouling.", "unknown": "There is no advice for {}."}
    sentences = []
    for need, ask in asks.items():
        if names := [ship.name for ship in ships if ship.need == need]:
            sentences.append(ask.format(" and ".join(names) if len(names) <= 2 else f"{len(names)} ships"))
    return " ".join(sentences[:3]) or ("No cleaning is due." if ships else "There are no ships yet.")


def _cost(ships: list[ShipFacts]) -> str:
    """The fleet's cost a month, in each of its currencies."""
    totals = Counter[str | None]()
    for ship in ships:
        totals[ship.settings.currency] += round(ship.cost_a_month or 0)
    writers = {ship.settings.currency: ship.settings.money for ship in ships}
    return " and ".join(writers[currency](total) for currency, total in totals.items() if total)
