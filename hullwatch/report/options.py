"""A ship's rows of the table cleaning_options in words, for `explain` and for the ship's page."""

from datetime import date
from typing import NamedTuple

from hullwatch.config.ship import Ship
from hullwatch.warehouse.published import Record


class OptionRow(NamedTuple):
    """One option, as the cells of a table."""

    name: str
    work_date: str
    net_saving: str
    saving_range: str
    is_best: bool


class OptionsTable(NamedTuple):
    """A ship's options, with the words that go before and after them."""

    title: str
    rows: list[OptionRow]
    note: str


def options_in_words(ship: Ship, options: list[Record]) -> OptionsTable | None:
    """Return a ship's options in order of date, or None if it has none. The best has the largest net saving."""
    if not options:
        return None
    best = max(options, key=lambda option: option["net_saving"])
    in_order = sorted(options, key=lambda option: (option["work_date"] or date.max, option["option"]))
    rows = [_row(ship, option, is_best=option is best) for option in in_order]
    docking = "the planned dry dock" if best["is_docking_planned"] else "an assumed dry dock"
    return OptionsTable(f"Net saving until {docking} on {best['until_date']}", rows, _note(best))


def _row(ship: Ship, option: Record, *, is_best: bool) -> OptionRow:
    saving = ship.money(option["net_saving"])
    if not option["work_date"]:
        name = "No cleaning for now" if option["later_cleanings"] else "No cleaning"
        return OptionRow(name, "", saving, "", is_best)
    name = option["option"].replace("_", " ").capitalize()
    saving_range = f"{ship.money(option['net_saving_low'])} to {ship.money(option['net_saving_high'])}"
    return OptionRow(name, str(option["work_date"]), saving, saving_range, is_best)


def _note(option: Record) -> str:
    """Return the explanation under the table, from the columns that all of a ship's options share."""
    sentences = ["The net saving is the fuel and carbon saved, less the cost of the work and its wear on the paint."]
    if count := option["later_cleanings"]:
        cleanings = "1 later cleaning" if count == 1 else f"{count} later cleanings"
        sentences.append(
            f"The cheapest plan has {cleanings} before the docking. Every option assumes the same, so the table "
            "compares only the next step."
        )
    else:
        sentences.append("No option assumes a later cleaning before the docking.")
    sentences.append(
        "The best is the one that saves most. The advice may differ, because it also weighs later dates and how sure "
        "the figures are."
    )
    if not option["is_docking_planned"]:
        sentences.append("Set next_dry_dock in fleet.toml to use the real date.")
    return " ".join(sentences)
