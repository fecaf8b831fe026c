"""The IMO's carbon intensity indicator (MEPC.352(78) to MEPC.354(78)), in g of CO2 per tonne-mile of capacity.

A ship's capacity is its deadweight. For ro-ro, passenger and cruise ships, pass the gross tonnage as `deadweight_t`.
"""

import math
from bisect import bisect_left
from typing import Any, NamedTuple

import pandas as pd

from hullwatch.config.ship import Cii, CiiType, Ship
from hullwatch.decisions.cost import DailyFuel


class _ReferenceLine(NamedTuple):
    """The reference intensity a·capacity⁻ᶜ of one type of ship, from `min_capacity` up to the next line's."""

    min_capacity: float
    a: float
    c: float
    # The upper limits of the ratings A, B, C and D, as shares of the required intensity.
    rating_limits: tuple[float, float, float, float]
    # The formula clips the capacity to this range.
    capacity_range: tuple[float, float] = (0, math.inf)


_REFERENCE_LINES: dict[CiiType, tuple[_ReferenceLine, ...]] = {
    "bulk_carrier": (_ReferenceLine(0, 4745, 0.622, (0.86, 0.94, 1.06, 1.18), (0, 279_000)),),
    "tanker": (_ReferenceLine(0, 5247, 0.610, (0.82, 0.93, 1.08, 1.28)),),
    "container_ship": (_ReferenceLine(0, 1984, 0.489, (0.83, 0.94, 1.07, 1.19)),),
    "gas_carrier": (
        _ReferenceLine(0, 8104, 0.639, (0.85, 0.95, 1.06, 1.25)),
        _ReferenceLine(65_000, 14405e7, 2.071, (0.81, 0.91, 1.12, 1.44)),
    ),
    "general_cargo": (
        _ReferenceLine(0, 588, 0.3885, (0.83, 0.94, 1.06, 1.19)),
        _ReferenceLine(20_000, 31948, 0.792, (0.83, 0.94, 1.06, 1.19)),
    ),
    "refrigerated_cargo": (_ReferenceLine(0, 4600, 0.557, (0.78, 0.91, 1.07, 1.20)),),
    "combination_carrier": (_ReferenceLine(0, 5119, 0.622, (0.87, 0.96, 1.06, 1.14)),),
    "lng_carrier": (
        _ReferenceLine(0, 14779e10, 2.673, (0.78, 0.92, 1.10, 1.37), (65_000, 65_000)),
        _ReferenceLine(65_000, 14479e10, 2.673, (0.78, 0.92, 1.10, 1.37)),
        _ReferenceLine(100_000, 9.827, 0, (0.89, 0.98, 1.06, 1.13)),
    ),
    "vehicle_carrier": (
        _ReferenceLine(0, 330, 0.329, (0.86, 0.94, 1.06, 1.16)),
        _ReferenceLine(30_000, 3627, 0.590, (0.86, 0.94, 1.06, 1.16), (0, 57_700)),
    ),
    "ro_ro_cargo": (_ReferenceLine(0, 1967, 0.485, (0.76, 0.89, 1.08, 1.27)),),
    "ro_pax": (_ReferenceLine(0, 2023, 0.460, (0.76, 0.92, 1.14, 1.30)),),
    "high_speed_craft": (_ReferenceLine(0, 4196, 0.460, (0.76, 0.92, 1.14, 1.30)),),
    "cruise": (_ReferenceLine(0, 930, 0.383, (0.87, 0.95, 1.06, 1.16)),),
}
# How far the required intensity lies below the reference line in each year.
_REDUCTION_PCT = {
    2019: 0,
    2020: 1,
    2021: 2,
    2022: 3,
    2023: 5,
    2024: 7,
    2025: 9,
    2026: 11,
    2027: 13.625,
    2028: 16.25,
    2029: 18.875,
    2030: 21.5,
}
_FIRST_RATED_YEAR = 2023
# The clean ship is rated only if this share of the year's fuel was burnt in months that have a penalty.
_MIN_FUEL_SHARE_WITH_PENALTY = 2 / 3
# The auxiliaries' fuel is counted only if this share of the days give it.
_MIN_DAY_SHARE_WITH_AUXILIARIES = 0.5
# A year gets a caveat if it covers less of the hours at sea than this, or has records of fewer days.
_FULL_COVERAGE_PCT = 99.0
_FULL_YEAR_DAYS = 330


def attained_cii(co2_t: float, deadweight_t: float, distance_nm: float) -> float:
    """Return the attained intensity, in grams of CO2 per tonne of capacity and nautical mile."""
    return 1e6 * co2_t / (deadweight_t * distance_nm)


def required_cii(kind: CiiType, deadweight_t: float, year: int) -> float | None:
    """Return the required intensity for a type and size of ship, in the unit of `attained_cii`.

    It is None outside 2019 to 2030, the years for which the IMO has set a reduction.
    """
    if year not in _REDUCTION_PCT:
        return None
    line = _find_reference_line(kind, deadweight_t)
    lowest, highest = line.capacity_range
    capacity = min(max(deadweight_t, lowest), highest)
    return float(line.a * capacity**-line.c * (1 - _REDUCTION_PCT[year] / 100))


def cii_rating(kind: CiiType, deadweight_t: float, attained: float, required: float) -> str:
    """Return the rating, "A" to "E", from the attained and required intensities. A tie gets the better rating."""
    line = _find_reference_line(kind, deadweight_t)
    return "ABCDE"[bisect_left(line.rating_limits, attained / required)]


def yearly_cii(ship: Ship, daily_fuel: DailyFuel, monthly: pd.DataFrame) -> list[dict[str, Any]]:
    """Return a ship's rows of the table `yearly_cii`: one for each calendar year that has fuel and distance.

    Parameters
    ----------
    ship
        Its settings. Without `cii` there are no rows.
    daily_fuel
        Its days. Beside the columns that `DailyFuel` lists, this needs ``date``, ``distance_nm``, ``hours_at_sea``,
        ``hours_with_fuel``, ``hours_with_distance``, ``auxiliary_fuel_t`` and ``auxiliary_co2_t``.
    monthly
        ``month`` and ``power_penalty_pct``, which is NaN in a month that has no figure.
    """
    if not ship.cii:
        return []
    months_with_penalty = monthly.loc[monthly["power_penalty_pct"].notna(), "month"]
    rows = []
    for _, days in daily_fuel.days.groupby(daily_fuel.days["date"].dt.year):
        row = _rate_year(ship.cii, _scale_to_covered_hours(days), months_with_penalty)
        if row:
            rows.append(row)
    return rows


def _find_reference_line(kind: CiiType, deadweight_t: float) -> _ReferenceLine:
    return [line for line in _REFERENCE_LINES[kind] if deadweight_t >= line.min_capacity][-1]


def _scale_to_covered_hours(days: pd.DataFrame) -> pd.DataFrame:
    """Return a year's days with the fuel and distance of only the hours at sea that have both, ``covered_hours``.

    The fuel that is burnt in port and by the auxiliaries is scaled by the covered share of the year's hours at sea.
    """
    covered_hours = days[["hours_with_fuel", "hours_with_distance"]].min(axis="columns")
    year_share = covered_hours.sum() / max(days["hours_at_sea"].sum(), 1e-9)
    fuel_share = (covered_hours / days["hours_with_fuel"]).fillna(year_share)
    distance_share = (covered_hours / days["hours_with_distance"]).fillna(year_share)

    # If most days give the auxiliaries' fuel, the other days are assumed to be like them.
    auxiliary_factor = 0.0
    day_share_with_auxiliaries = days["auxiliary_co2_t"].notna().mean()
    if days["auxiliary_co2_t"].sum() and day_share_with_auxiliaries >= _MIN_DAY_SHARE_WITH_AUXILIARIES:
        auxiliary_factor = year_share / day_share_with_auxiliaries

    return days.assign(
        covered_hours=covered_hours,
        distance_nm=days["distance_nm"] * distance_share,
        fuel_t=days["fuel_t"] * fuel_share,
        clean_fuel_t=days["clean_fuel_t"] * fuel_share,
        co2_t=days["co2_t"] * fuel_share,
        auxiliary_fuel_t=days["auxiliary_fuel_t"] * auxiliary_factor,
        auxiliary_co2_t=days["auxiliary_co2_t"] * auxiliary_factor,
    )


def _rate_year(cii: Cii, days: pd.DataFrame, months_with_penalty: "pd.Series[pd.Timestamp]") -> dict[str, Any] | None:
    """Return one year's row, or None if none of its hours has both fuel and distance."""
    year = days["date"].iloc[0].year
    totals = days.sum(numeric_only=True)
    if not (totals["fuel_t"] and totals["distance_nm"] and totals["covered_hours"]):
        return None
    required = required_cii(cii.type, cii.capacity, year)

    def intensity_of(propulsion_co2_t: float) -> float:
        return attained_cii(propulsion_co2_t + totals["auxiliary_co2_t"], cii.capacity, totals["distance_nm"])

    def rating_of(intensity: float | None) -> str | None:
        return cii_rating(cii.type, cii.capacity, intensity, required) if intensity and required else None

    attained = intensity_of(totals["co2_t"])
    attained_if_clean = None
    days_with_penalty = days[days["month"].isin(months_with_penalty)]
    fuel_with_penalty_t = days_with_penalty["fuel_t"].sum()
    if fuel_with_penalty_t >= _MIN_FUEL_SHARE_WITH_PENALTY * totals["fuel_t"]:
        clean_co2_t = totals["co2_t"] * days_with_penalty["clean_fuel_t"].sum() / fuel_with_penalty_t
        attained_if_clean = intensity_of(clean_co2_t)

    row = {
        "year": year,
        "attained": attained,
        "required": required,
        "rating": rating_of(attained),
        "attained_if_clean": attained_if_clean,
        "rating_if_clean": rating_of(attained_if_clean),
        "fuel_t": totals["fuel_t"] + totals["auxiliary_fuel_t"],
        "auxiliary_fuel_t": totals["auxiliary_fuel_t"] or None,
        "distance_nm": totals["distance_nm"],
        "covered_pct": 100 * totals["covered_hours"] / totals["hours_at_sea"],
    }
    row["caveats"] = _describe_caveats(row, len(days), has_auxiliaries=bool(totals["auxiliary_co2_t"]))
    return row


def _describe_caveats(row: dict[str, Any], day_count: int, *, has_auxiliaries: bool) -> str:
    if has_auxiliaries:
        sentences = ["An estimate from the fuel of the main engine and the auxiliaries, as the noon reports give it."]
    else:
        sentences = ["An estimate from propulsion fuel alone: the official figure counts generators and boilers too."]
    if row["covered_pct"] < _FULL_COVERAGE_PCT:
        sentences.append(
            f"It covers the {row['covered_pct']:.0f} % of the hours at sea that have both fuel and distance."
        )
    if day_count < _FULL_YEAR_DAYS:
        sentences.append(f"It has records of {day_count} days only.")
    if not row["required"]:
        sentences.append("The IMO sets no limit for this year.")
    elif row["year"] < _FIRST_RATED_YEAR:
        sentences.append(f"Indicative: ratings began in {_FIRST_RATED_YEAR}.")
    if row["attained_if_clean"] is None:
        sentences.append("Too few months have a penalty to rate the clean ship.")
    return " ".join(sentences)
