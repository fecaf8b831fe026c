"""`explain`: where a month's figure comes from, in words."""

from datetime import date, datetime, time
from statistics import median
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hullwatch.cli.options import FLEET_TOML, Config, Format, Formatted, ShipName, Verbose
from hullwatch.cli.output import say, show, show_records
from hullwatch.errors import UsageError, unknown

if TYPE_CHECKING:
    from hullwatch.config.ship import Ship
    from hullwatch.sql import Connection

Record = dict[str, Any]

_MONTH = ("ship", "month", "status", "power_penalty_pct", "power_penalty_low_pct", "power_penalty_high_pct", "caveats")
_STEP = ("criterion", "records_failed", "records_left")
_NEARLY_ALL_PCT = 99

# For each criterion: the flags that it needs, and its limit in words.
_CRITERIA = {
    "mean_draft": (("has_draft",), "{min_draft_m:.2f} to {max_draft_m:.2f} m"),
    "trim": (("min_trim_m",), "{min_trim_m:.2f} to {max_trim_m:.2f} m"),
    "speed": ((), "at least {min_speed_kn:.3g} kn"),
    "current": (("has_stw", "has_sog"), "log and GPS within {max_current_pct:g} %"),
    "sea_state": (("has_sea_state",), "at most Beaufort {max_sea_state_bft:g}"),
    "wind": (("has_wind",), "at most {max_wind_kn:.3g} kn, true"),
    "speed_change": ((), "at most {max_speed_change_kn_min:g} kn a minute"),
    "rpm_change": ((), "at most {max_rpm_change_rpm_min:g} rpm a minute"),
    "power": (("max_power_kw",), "{min_power_kw:,.0f} to {max_power_kw:,.0f} kW"),
    "pitch_difference": (("has_pitch",), "shafts within {max_pitch_difference:.3g} {pitch_unit}"),
    "rpm_difference": ((), "shafts within {max_rpm_difference:g} rpm"),
}


def explain(
    ship: ShipName,
    month: Annotated[str, typer.Argument(metavar="YYYY-MM")],
    config: Config = FLEET_TOML,
    form: Formatted = Format.table,
    verbose: Verbose = False,
) -> None:
    """Where a month's figure comes from, or why there is none. CSV and JSON have a row for each step of the filter."""
    from hullwatch.config.fleet import load_fleet
    from hullwatch.warehouse.published import open_published, records

    first = _first_day(month)
    fleet = load_fleet(config)
    with open_published(fleet.warehouse) as connection:
        if ship not in (ships := [row["ship"] for row in records(connection, "ships")]):
            raise UsageError(f"{unknown('ship', ship, ships)}.")
        months = {row["month"]: row for row in records(connection, "monthly_power_penalty", ship=ship)}
        if first not in months:
            span = f"run from {min(months):%Y-%m} to {max(months):%Y-%m}" if months else "have not come yet"
            raise UsageError(f"{ship} has no figure for {first:%Y-%m}: its records {span}.")
        funnel = records(connection, "filter_funnel", ship=ship, month=first)
        if form != Format.table:
            rows = [months[first] | step for step in funnel or [dict.fromkeys(_STEP)]]
            show_records(rows, [*_MONTH, *_STEP], form)
            return
        _verdict(months[first])
        if months[first]["status"] == "ok" and months[first].get("grade") != "inconclusive":
            _meaning(connection, fleet.ship(ship), months[first])
        _other_methods(months[first])
        # A warehouse of format 1 has no basis.
        if months[first].get("basis") == "noon_reports":
            _reports(connection, months[first])
        elif funnel and months[first]["status"] not in ("no_data", "in_port"):
            _filter(connection, fleet.ship(ship), months[first], funnel)
            _calibration(records(connection, "propeller_models", ship=ship), months[first])


def _first_day(month: str) -> date:
    try:
        return datetime.strptime(month.removesuffix("-01") if month.count("-") == 2 else month, "%Y-%m").date()
    except ValueError:
        raise UsageError(f'"{month}" is not a month. Write it as 2021-03.') from None


def _verdict(row: Record) -> None:
    from hullwatch.text import INCONCLUSIVE
    from hullwatch.warehouse.fleet_status import grade_of, range_of

    title = f"{row['ship']}, {row['month']:%B %Y}"
    if row["status"] == "ok":
        figure = f"{row['power_penalty_pct']:.1f} % ({row['extra_power_kw']:,.0f} kW)"
        interval = f"{row['power_penalty_low_pct']:.1f} to {row['power_penalty_high_pct']:.1f} %"
        reference = f"its state on {row['reference_date']}" if row["reference_date"] else "the yard's curves"
        source = "noon reports" if row.get("basis") == "noon_reports" else "steady sailing"
        say(
            f"{title}: cannot tell. The power penalty is anywhere from {range_of(row)}, around {figure}. "
            f"{row.get('to_settle') or ''}"
            if grade_of(row) == INCONCLUSIVE
            else f"{title}: a power penalty of {figure}, with a 95 % interval of {interval} ({grade_of(row)})."
        )
        say(
            f"It is the extra power needed to hold its speed, against {reference}. It comes from "
            f"{row['usable_hours']:,.0f} hours of {source} and the weeks around them, corrected for speed, "
            "and for weather, water and loading as far as they are logged."
        )
    else:
        say(f"{title}: no figure ({row['status']}).")
    for label in ("caveats", "events"):
        if row[label]:
            say(f"{label.capitalize()}: {row[label]}")


def _meaning(connection: "Connection", ship: "Ship", row: Record) -> None:
    from hullwatch.warehouse.published import records

    (cost,) = records(connection, "monthly_cost", ship=row["ship"], month=row["month"])
    say()
    if cost["fuel_t"] is None:
        return
    money = "" if cost["extra_cost"] is None else f", and cost {ship.money(cost['extra_cost'])}"
    if cost.get("extra_carbon_cost"):
        money += f". The charge on that CO2 was {ship.money(cost['extra_carbon_cost'])} more"
    say(
        f"Of {cost['fuel_t']:,.0f} t of fuel, the penalty took {cost['extra_fuel_t']:,.1f} t "
        f"({cost['extra_co2_t']:,.0f} t of CO2){money}."
    )
    if (covered := cost.get("covered_pct") or 100) < _NEARLY_ALL_PCT:
        say(f"Those are of the {covered:.0f} % of the hours at sea whose fuel is known.")
    for split in records(connection, "penalty_split", ship=row["ship"], month=row["month"]):
        say(
            f"By the thrust meter, the hull accounts for {split['hull_penalty_pct']:.1f} % and the propeller for "
            f"{split['propeller_penalty_pct']:.1f} %."
        )
    if row["added_friction"] is not None:
        say(
            f"As hull friction, it is a coefficient of {row['added_friction']:.5f}: "
            f"{row['added_friction_pct']:.0f} % of a new hull's friction, and {row['barnacle_share_pct']:.0f} % of the "
            "way from a new hull to Kempf's barnacles (3 to 4 mm high, on a quarter of the bottom)."
        )


def _other_methods(row: Record) -> None:
    if row["baseline_penalty_pct"] is not None:
        say()
        say(
            f"At equal rpm and pitch, the propeller took {row['delta_power_pct']:+.1f} % power "
            f"({row['delta_power_kw']:+,.0f} kW) and the speed loss was {row['speed_loss_kn']:.2f} kn. By the cube law "
            f"these two make a penalty of {row['baseline_penalty_pct']:.1f} %: a second opinion, by Logan's method."
        )
    if row["network_penalty_pct"] is not None:
        say(f"The neural network, from speed, weather and loading alone, gives {row['network_penalty_pct']:.1f} %.")


def _reports(connection: "Connection", row: Record) -> None:
    from hullwatch.warehouse.published import records

    reports = records(connection, "noon_reports", ship=row["ship"])
    reports = [report for report in reports if report["time"].date().replace(day=1) == row["month"]]
    if not reports:
        return
    say()
    say(
        f"The ship was at sea for {row['hours_at_sea']:,.0f} hours. Of the month's {len(reports)} noon reports, "
        f"{sum(report['is_used'] for report in reports)} were used."
    )
    days: dict[str, list[str]] = {}
    for report in (report for report in reports if not report["is_used"]):
        days.setdefault(report["reason"], []).append(str(report["time"].day))
    if days:
        say()
        show(
            ["left out", "reports", "days of the month"], [(why, len(own), ", ".join(own)) for why, own in days.items()]
        )
    if slips := [report["added_slip_pct"] for report in reports if report["added_slip_pct"] is not None]:
        say()
        say(
            f"Slip is a check that needs no fuel figure: each revolution took the ship {abs(median(slips)):.1f} % "
            f"{'less far' if median(slips) > 0 else 'further'} than when it was clean. A fouled hull loses about 1 % "
            "for each 4 or 5 points of penalty."
        )


def _filter(connection: "Connection", ship: "Ship", row: Record, funnel: list[Record]) -> None:
    from hullwatch.warehouse.published import records

    reference = row["reference_date"] or row["month"]
    # A reference in a later month is that of the next docking.
    moment = datetime.combine(reference if reference.replace(day=1) == row["month"] else row["month"], time())
    limits = [own for own in records(connection, "baseline_limits", ship=row["ship"]) if moment < own["valid_to"]]
    limits = [own for own in limits if own["valid_from"] == limits[0]["valid_from"]]
    at_sea = funnel[0]["records_failed"] + funnel[0]["records_left"]
    say()
    say(
        f"The ship was at sea for {row['hours_at_sea']:,.0f} hours, in {at_sea:,} records. "
        f"{row['baseline_records']:,} of them passed the baseline filter, which picks calm, steady sailing for "
        "Logan's method:"
    )
    say()
    rows = []
    for step in funnel:
        needs, wording = _CRITERIA[step["criterion"]]
        texts = [
            wording.format(**own, pitch_unit=ship.pitch_unit)
            if all(own[flag] is not None and own[flag] is not False for flag in needs)
            else "not applied"
            for own in limits
        ]
        rows.append((step["criterion"], "; ".join(dict.fromkeys(texts)), step["records_failed"], step["records_left"]))
    show(["criterion", "limit", "failed", "left"], rows)


def _calibration(models: list[Record], row: Record) -> None:
    for model in models:
        if model["reference_date"] == row["reference_date"]:
            power, speed = (
                f"{model[intercept]:.5g}"
                + (f" {'+' if model[slope] > 0 else '−'} {abs(model[slope]):.5g}·H" if model[slope] else "")
                for intercept, slope in (("c1", "c2"), ("c3", "c4"))
            )
            pitch = f", H pitch in {model['pitch_unit']}" if model["c2"] else ""
            say()
            say(
                f'Logan\'s lines for the loading "{model["loading"]}" were fitted on {model["records"]:,} '
                "baseline records from "
                f"{model['calibrated_from']} to {model['calibrated_to']}: n³/P = {power} and n/V = {speed} (n rpm, "
                f"P kW, V kn{pitch}). That fits power within {model['power_mape_pct']:.1f} % and speed within "
                f"{model['speed_mape_pct']:.1f} %, on average."
            )
