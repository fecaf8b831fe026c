"""Whether maintenance work paid, in words, for `event add` and for the ship's page."""

from datetime import date

from hullwatch.config.events import SEA_DAYS_TO_JUDGE
from hullwatch.config.ship import Ship
from hullwatch.warehouse.published import Record
from hullwatch.warehouse.wording import in_words


def effect_in_words(ship: Ship, effect: Record) -> str:
    """Return a paragraph on what a piece of work gained and saved, and on when it paid back.

    Parameters
    ----------
    ship
        The ship's settings, for its currency and prices.
    effect
        A row of the table maintenance_effect. The columns on payback are optional.
    """
    sentences = []
    penalties = [
        f"{in_words(effect, side)} {side}" for side in ("before", "after") if effect[f"{side}_pct"] is not None
    ]
    if penalties:
        sentences.append(f"The penalty was {' and '.join(penalties)}.")

    is_gain_known = effect["gain_pct"] is not None
    if is_gain_known and effect["gain_low_pct"] <= 0:
        sentences.append("That is no measurable gain.")
    elif is_gain_known:
        sentences.append(_gain_in_words(effect))
        sentences.extend(_saving_sentences(ship, effect))

    if effect["caveats"]:
        sentences.append(effect["caveats"])
    if days := effect.get("sea_days_needed"):
        more_days = f"{days} more {'day' if days == 1 else 'days'} at sea"
        if is_gain_known:
            sentences.append(f"These figures are provisional: they need {more_days}.")
        else:
            sentences.append(f"It takes {more_days} to tell whether it paid.")
    return " ".join(sentences)


def not_yet_in_words(last_record: date, *, has_reports: bool) -> str:
    """Return what to say of work that is dated too long after the last record to have a row of maintenance_effect.

    `has_reports` says whether the ship sends noon reports, which changes the days at sea that are needed.
    """
    days = SEA_DAYS_TO_JUDGE["noon_reports" if has_reports else "logger"]
    return f"The records end on {last_record}. It takes {days} days at sea after the work to tell whether it paid."


def _gain_in_words(effect: Record) -> str:
    interval = f"{effect['gain_low_pct']:.1f} to {effect['gain_high_pct']:.1f}"
    gained = f"It gained {effect['gain_pct']:.1f} points ({interval})"
    if effect["after_low_pct"] <= 0:
        return f"{gained}, and left no measurable fouling behind."
    share_left = effect["after_pct"] / effect["before_pct"]
    return f"{gained}, and left {effect['after_pct']:.1f} points behind: {100 * share_left:.0f} % of what was there."


def _saving_sentences(ship: Ship, effect: Record) -> list[str]:
    if effect["saving_per_day"] is None or effect["saved_cost"] is None:
        return ["Set fuel.price_per_t for those days in fleet.toml, to see what it saved."]
    in_what = " in fuel and carbon" if ship.carbon.price_per_t else ""
    sentences = [
        f"It has saved {ship.money(effect['saved_cost'])} so far{in_what}, "
        f"and is worth {ship.money(effect['saving_per_day'])} a day at the ship's usual sailing."
    ]
    if effect.get("cost") is not None:
        sentences.append(_payback_in_words(ship, effect))
    elif effect["event"] == "hull_cleaning" and ship.cleaning_cost is None:
        sentences.append("Set cleaning_cost in fleet.toml, to see when it paid back.")
    return sentences


def _payback_in_words(ship: Ship, effect: Record) -> str:
    cost = f"its cost of {ship.money(effect['cost'])}"
    if paid_back := effect["paid_back_date"]:
        return f"It paid back {cost} on {paid_back}, after {(paid_back - effect['date']).days} days."
    if expected := effect["expected_payback_date"]:
        return f"It has not yet paid back {cost}, and should by {expected}."
    return f"It has not paid back {cost}."
