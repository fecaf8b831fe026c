"""The IMO's carbon intensity indicator (MEPC.352(78) to MEPC.354(78)), in g of CO2 a tonne of capacity and mile.

A ship's capacity is its deadweight. For ro-ro, passenger and cruise ships, pass the gross tonnage as `deadweight_t`.
"""

import math
from bisect import bisect_left
from typing import Any, NamedTuple

import pandas as pd

from hullwatch.config.ship import Cii, CiiType, Ship
from hullwatch.decisions.cost import DailyFuel


class _Line(NamedTuple):
    least_capacity: float
    a: float
    c: float
    # Where A, B, C and D end, as shares of the required intensity.
    bands: tuple[float, float, float, float]
    # The reference line takes a ship outside these capacities to be at the nearer one.
    held_within: tuple[float, float] = (0, math.inf)


_LINES: dict[CiiType, tuple[_Line, ...]] = {
    "bulk_carrier": (_Line(0, 4745, 0.622, (0.86, 0.94, 1.06, 1.18), (0, 279_000)),),
    "tanker": (_Line(0, 5247, 0.610, (0.82, 0.93, 1.08, 1.28)),),
    "container_ship": (_Line(0, 1984, 0.489, (0.83, 0.94, 1.07, 1.19)),),
    "gas_carrier": (
        _Line(0, 8104, 0.639, (0.85, 0.95, 1.06, 1.25)),
        _Line(65_000, 14405e7, 2.071, (0.81, 0.91, 1.12, 1.44)),
    ),
    "general_cargo": (
        _Line(0, 588, 0.3885, (0.83, 0.94, 1.06, 1.19)),
        _Line(20_000, 31948, 0.792, (0.83, 0.94, 1.06, 1.19)),
    ),
    "refrigerated_cargo": (_Line(0, 4600, 0.557, (0.78, 0.91, 1.07, 1.20)),),
    "combination_carrier": (_Line(0, 5119, 0.622, (0.87, 0.96, 1.06, 1.14)),),
    "lng_carrier": (
        _Line(0, 14779e10, 2.673, (0.78, 0.92, 1.10, 1.37), (65_000, 65_000)),
        _Line(65_000, 14479e10, 2.673, (0.78, 0.92, 1.10, 1.37)),
        _Line(100_000, 9.827, 0, (0.89, 0.98, 1.06, 1.13)),
    ),
    "vehicle_carrier": (
        _Line(0, 330, 0.329, (0.86, 0.94, 1.06, 1.16)),
        _Line(30_000, 3627, 0.590, (0.86, 0.94, 1.06, 1.16), (0, 57_700)),
    ),
    "ro_ro_cargo": (_Line(0, 1967, 0.485, (0.76, 0.89, 1.08, 1.27)),),
    "ro_pax": (_Line(0, 2023, 0.460, (0.76, 0.92, 1.14, 1.30)),),
    "high_speed_craft": (_Line(0, 4196, 0.460, (0.76, 0.92, 1.14, 1.30)),),
    "cruise": (_Line(0, 930, 0.383, (0.87, 0.95, 1.06, 1.16)),),
}
_REDUCTION_PCT = dict(enumerate((0, 1, 2, 3, 5, 7, 9, 11, 13.625, 16.25, 18.875, 21.5), 2019))
_FIRST_RATED = 2023
# Of the year's fuel, the share that must have a penalty before the clean ship is rated.
_LEAST_KNOWN = 2 / 3
_AUXILIARIES_MOSTLY = 0.5
# Less than these is told of.
_NEARLY_ALL_PCT, _NEARLY_A_YEAR_DAYS = 99.0, 330


def _line(kind: CiiType, deadweight_t: float) -> _Line:
    return [line for line in _LINES[kind] if deadweight_t >= line.least_capacity][-1]


def attained_cii(co2_t: float, deadweight_t: float, distance_nm: float) -> float:
    return 1e6 * co2_t / (deadweight_t * distance_nm)


def required_cii(kind: CiiType, deadweight_t: float, year: int) -> float | None:
    """None outside 2019 to 2030, for which the IMO has set no reduction."""
    if year not in _REDUCTION_PCT:
        return None
    line = _line(kind, deadweight_t)
    capacity = min(max(deadweight_t, line.held_within[0]), line.held_within[1])
    return float(line.a * capacity**-line.c * (1 - _REDUCTION_PCT[year] / 100))


def cii_rating(kind: CiiType, deadweight_t: float, attained: float, required: float) -> str:
    return "ABCDE"[bisect_left(_line(kind, deadweight_t).bands, attained / required)]


def yearly_cii(ship: Ship, daily_fuel: DailyFuel, monthly: pd.DataFrame) -> list[dict[str, Any]]:
    if not ship.cii:
        return []
    figured = monthly.loc[monthly["power_penalty_pct"].notna(), "month"]
    years = (days for _, days in daily_fuel.days.groupby(daily_fuel.days["date"].dt.year))
    return [row for days in years if (row := _year(ship.cii, _matched(days), figured))]


def _matched(days: pd.DataFrame) -> pd.DataFrame:
    """With the fuel and the distance of only those hours at sea that have both, as `covered_hours`.

    What is burnt in port and by the auxiliaries is cut by the same share as the year's sailing.
    """
    covered = days[["hours_with_fuel", "hours_with_distance"]].min(axis="columns")
    of_the_year = covered.sum() / max(days["hours_at_sea"].sum(), 1e-9)
    of_fuel = (covered / days["hours_with_fuel"]).fillna(of_the_year)
    # Days that do not give the auxiliaries' fuel are taken to be like the others, if those are most.
    given = days["auxiliary_co2_t"].notna().mean() if days["auxiliary_co2_t"].sum() else 0
    of_auxiliaries = of_the_year / given if given >= _AUXILIARIES_MOSTLY else 0
    return days.assign(
        covered_hours=covered,
        distance_nm=days["distance_nm"] * (covered / days["hours_with_distance"]).fillna(of_the_year),
        **{name: days[name] * of_fuel for name in ("fuel_t", "clean_fuel_t", "co2_t")},
        **{name: days[name] * of_auxiliaries for name in ("auxiliary_fuel_t", "auxiliary_co2_t")},
    )


def _year(cii: Cii, days: pd.DataFrame, figured: "pd.Series[pd.Timestamp]") -> dict[str, Any] | None:
    """`figured` are the months that have a penalty."""
    year, totals = days["date"].iloc[0].year, days.sum(numeric_only=True)
    if not (totals["fuel_t"] and totals["distance_nm"] and totals["covered_hours"]):
        return None

    def intensity(propulsion_co2_t: float) -> float:
        return attained_cii(propulsion_co2_t + totals["auxiliary_co2_t"], cii.capacity, totals["distance_nm"])

    known, required = days[days["month"].isin(figured)], required_cii(cii.type, cii.capacity, year)
    attained, clean = intensity(totals["co2_t"]), None
    if known["fuel_t"].sum() >= _LEAST_KNOWN * totals["fuel_t"]:
        clean = intensity(totals["co2_t"] * known["clean_fuel_t"].sum() / known["fuel_t"].sum())
    covered_pct = 100 * totals["covered_hours"] / totals["hours_at_sea"]
    notes = [
        "An estimate from the fuel of the main engine and the auxiliaries, as the noon reports give it."
        if totals["auxiliary_co2_t"]
        else "An estimate from propulsion fuel alone: the official figure counts generators and boilers too.",
        f"It covers the {covered_pct:.0f} % of the hours at sea that have both fuel and distance."
        * bool(covered_pct < _NEARLY_ALL_PCT),
        f"It has records of {len(days)} days only." * (len(days) < _NEARLY_A_YEAR_DAYS),
        "The IMO sets no limit for this year." * (not required),
        f"Indicative: ratings began in {_FIRST_RATED}." * bool(required and year < _FIRST_RATED),
        "Too few months have a penalty to rate the clean ship." * (clean is None),
    ]
    rating, rating_if_clean = (
        cii_rating(cii.type, cii.capacity, own, required) if own and required else None for own in (attained, clean)
    )
    return {
        "year": year,
        "attained": attained,
        "required": required,
        "rating": rating,
        "attained_if_clean": clean,
        "rating_if_clean": rating_if_clean,
        "fuel_t": totals["fuel_t"] + totals["auxiliary_fuel_t"],
        "auxiliary_fuel_t": totals["auxiliary_fuel_t"] or None,
        "distance_nm": totals["distance_nm"],
        "covered_pct": covered_pct,
        "caveats": " ".join(filter(None, notes)),
    }
