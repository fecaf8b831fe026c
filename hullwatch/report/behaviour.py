"""A ship's charts of how it sails: speed and power, its calibration, trim and weather, and its data."""

from collections import Counter
from datetime import date
from typing import Any

from hullwatch.report.facts import ShipFacts
from hullwatch.report.figures import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    Figure,
    Spec,
    chart,
    layer,
    named,
    number,
    pick,
    tips,
    when,
)
from hullwatch.report.words import label
from hullwatch.units import next_month

_POWER, _SPEED, _RPM, _EXTRA = "Shaft power (kW)", "Speed (kn)", "Shaft speed (rpm)", "Extra power (%)"
_UNCALIBRATED = "The ship is not calibrated."
_STATES = {"clean": BLUE, "now": RED}


def _loadings(rows: list[dict[str, object]], channel: str = "shape") -> dict[str, Any]:
    """With a legend only if there is more than one."""
    return {channel: named("loading", **({} if len({row["loading"] for row in rows}) > 1 else {"legend": None}))}


def _diagram(ship: ShipFacts, title: str, caption: str, x: Spec, *under: Spec) -> Figure:
    rows = pick(
        ship["propulsion_diagram"], **{name: name for name in ("state", "loading", "speed_kn", "rpm", "power_kw")}
    )
    if not rows:
        return Figure(title, "It needs sailing in light weather, in months that have a penalty.")
    states = {name: colour for name, colour in _STATES.items() if any(row["state"] == name for row in rows)}
    tooltip = tips(
        state="State", loading="Loading", speed_kn=f"{_SPEED}|.0f", rpm=f"{_RPM}|.1f", power_kw=f"{_POWER}|,.0f"
    )
    layers = (
        layer("line", color=named("state", states), detail=named("loading"), order={"field": "speed_kn"}),
        layer("point", {"filled": True, "size": 45}, color=named("state", states), **_loadings(rows), tooltip=tooltip),
    )
    caption += " There is no recent sailing with a figure to set against it." * ("now" not in states)
    return Figure(title, caption, chart(rows, *under, *layers, x=x, y=number("power_kw", _POWER)))


def speed_and_power(ship: ShipFacts) -> Figure:
    caption = (
        "Calm-water power at each speed, clean and in the latest weeks. The gap between the curves is the penalty."
    )
    return _diagram(ship, "Speed against power", caption, number("speed_kn", _SPEED))


def propulsion_diagram(ship: ShipFacts) -> Figure:
    links = layer("line", {"color": GREY, "strokeWidth": 1}, detail=[named("speed_kn"), named("loading")])
    knots = layer("text", {"dx": 7, "dy": 8, "align": "left", "fontSize": 10, "color": INK}, text={"field": "speed_kn"})
    knots["transform"] = [{"filter": {"field": "state", "equal": "clean"}}]
    caption = "Grey lines join equal speeds, marked in knots. Fouling moves each speed to more rpm and more power."
    return _diagram(ship, "Propulsion diagram", caption, number("rpm", _RPM), links, knots)


def calibration(ship: ShipFacts) -> list[Figure]:
    """Logan's two fits, and measured against modelled."""
    points = [row for row in ship["calibration_points"] if row["clean_power_kw"] and row["clean_speed_kn"]]
    if not points:
        return [Figure("Calibration", _UNCALIBRATED)]
    models = [
        row
        for row in ship["propeller_models"]
        if row["reference_date"] == ship["propeller_models"][-1]["reference_date"]
    ]
    pitched, fits, checks = any(model["c2"] for model in models), [], []
    for what, column, axis, ratio, exponent in (
        ("power", "power_kw", _POWER, "n³/P (rpm³/kW)", 3),
        ("speed", "speed_kn", _SPEED, "n/V (rpm/kn)", 1),
    ):
        pairs = pick(points, loading="loading", rpm="rpm", y=column, model=f"clean_{column}")
        x, y, rows = _RPM, axis, [row | {"x": row["rpm"]} for row in pairs]
        if pitched:
            x, y = f"Pitch ({models[0]['pitch_unit']})", ratio
            rows = [
                row | {"x": point["pitch"]} | {name: row["rpm"] ** exponent / row[name] for name in ("y", "model")}
                for row, point in zip(pairs, points, strict=True)
            ]
        line = layer("line", {"color": INK}, x=number("x", x), y=number("model", y), detail=named("loading"))
        caption = (
            f"Baseline records from {models[0]['calibrated_from']} to "
            f"{max(model['calibrated_to'] for model in models)}. The dots should hug the fitted line."
        )
        fits.append(Figure(f"Calibration of {what}", caption, chart(rows, _scatter(rows, "x", x, y), line)))
        same = [{"model": end(row["model"] for row in pairs)} for end in (min, max)]
        modelled, measured = (f"{kind} {axis.lower().replace('kw', 'kW')}" for kind in ("Modelled", "Measured"))
        diagonal = layer("line", {"color": INK}, same, x=number("model", modelled), y=number("model", measured))
        error = max(model[f"{what}_mape_pct"] for model in models)
        caption = f"On the line, the model is exact. Its mean error on single records is {error:.1f} %."
        spec = chart(pairs, _scatter(pairs, "model", modelled, measured), diagonal)
        checks.append(Figure(f"Measured against modelled {what}", caption, spec))
    return fits + checks


def _scatter(rows: list[dict[str, object]], across: str, x: str, y: str) -> Spec:
    tooltip = tips(loading="Loading", **{across: f"{x}|,.4~r"}, y=f"{y}|,.4~r")
    axes = {"x": number(across, x), "y": number("y", y)}
    return layer("circle", {"size": 16, "opacity": 0.55}, None, **axes, **_loadings(rows, "color"), tooltip=tooltip)


def trim(ship: ShipFacts) -> Figure:
    ends = {"low": "extra_power_low_pct", "high": "extra_power_high_pct"}
    rows = pick(
        ship["trim_effect"],
        loading="loading",
        a="trim_from_m",
        b="trim_to_m",
        y="extra_power_pct",
        hours="hours",
        **ends,
    )
    if len(rows) < 2:
        return Figure("Trim", "It needs both drafts, and sailing at more than one trim.")
    rows = [row | {"trim": (row["a"] + row["b"]) / 2} for row in rows]
    tooltip = tips(loading="Loading", trim="Trim (m)|.1f", y=f"{_EXTRA}|.1f", hours="Hours|,.0f")
    layers = (
        layer("area", {"opacity": 0.15}, y=number("low", _EXTRA), y2={"field": "high"}),
        layer("line", {"point": True}, y=number("y", _EXTRA), tooltip=tooltip),
    )
    sure = any(row["high"] < 0 or row["low"] > 0 for row in rows)
    caption = "Power against the usual trim, with its 95 % band, over the trims that the ship has sailed at. "
    caption += "Lower is better." if sure else "The band holds zero throughout: no trim is measurably better."
    return Figure(
        "Trim", caption, chart(rows, *layers, x=number("trim", "Trim by the stern (m)"), **_loadings(rows, "color"))
    )


def weather(ship: ShipFacts) -> Figure:
    rows = pick(
        ship["weather_effect"], force="wind_force_bft", way="wind_direction", y="extra_power_pct", hours="hours"
    )
    if not rows:
        return Figure("Weather", "It needs the wind's force and direction, and some hours in each kind of weather.")
    colours = {"head": RED, "bow": ORANGE, "beam": GREEN, "quarter": PURPLE, "following": BLUE}
    tooltip = tips(way="Wind", force="Beaufort|.0f", y=f"{_EXTRA}|.1f", hours="Hours|,.0f")
    points = layer(
        "point", {"filled": True, "size": 45}, shape=named("way", scale={"domain": list(colours)}), tooltip=tooltip
    )
    x = number("force", "True wind (Beaufort)", axis={"tickMinStep": 1, "format": "d"})
    caption = "What the wind and its sea take, by where they come from. The headline has this taken out."
    return Figure(
        "Weather", caption, chart(rows, layer("line"), points, x=x, y=number("y", _EXTRA), color=named("way", colours))
    )


def funnel(ship: ShipFacts) -> Figure:
    left = Counter[str]()
    for step in ship["filter_funnel"]:
        left["At sea"] += (step["records_left"] + step["records_failed"]) * (step["step"] == 1)
        left[label(step["criterion"])] += step["records_left"]
    if not left["At sea"]:
        return Figure("The baseline filter", "The ship has not been at sea.")
    rows = [{"step": name, "left": count, "share": 100 * count / left["At sea"]} for name, count in left.items()]
    axes = {
        "y": named("step", sort=None, axis={"labelOverlap": False}),
        "x": number("share", "Records left (%)", zero=True),
    }
    bars = layer(
        "bar", {"color": BLUE}, **axes, tooltip=tips(step="Criterion", left="Records left|,", share="Share (%)|.1f")
    )
    caption = (
        f"Records left after each criterion: {rows[-1]['share']:.0f} % pass them all. The calibration and "
        "Logan's method use those. The headline uses all steady sailing."
    )
    return Figure("The baseline filter", caption, chart(rows, bars))


def quality(ship: ShipFacts) -> Figure:
    faults = Counter[tuple[date, str]]()
    for check in ship["quality"]:
        faults[check["month"], check["channel"]] += check["unexpected_count"]
    rows = [
        {"month": month, "end": next_month(month), "channel": channel.replace("_", " "), "count": count}
        for (month, channel), count in faults.items()
        if count
    ]
    if not rows:
        return Figure("Data quality", "Validation found no bad values.")
    colour = number(
        "count",
        "Bad values",
        scale={"type": "log", "range": ["#fde9c4", "#8a3b00"], "domain": [1, 50_000], "clamp": True},
    )
    colour = {key: value for key, value in colour.items() if key != "axis"} | {
        "legend": {"values": [1, 100, 10_000], "format": ","}
    }
    tooltip = tips(month="Month|%B %Y", channel="Channel", count="Bad values|,")
    axes = {"x": when("month", ship.span), "x2": {"field": "end"}, "y": named("channel", axis={"labelOverlap": False})}
    caption = (
        "Values that were missing, impossible, frozen or repeated, and so not used. Dark runs mark failing sensors."
    )
    height = max(100, 20 * len({row["channel"] for row in rows}))
    return Figure(
        "Data quality",
        caption,
        chart(rows, layer("rect", None, None, **axes, color=colour, tooltip=tooltip), height=height),
    )
