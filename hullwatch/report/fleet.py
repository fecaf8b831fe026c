"""The charts of the whole fleet."""

from itertools import pairwise

from hullwatch.clock import next_month
from hullwatch.report.facts import ShipFacts
from hullwatch.report.figures import PENALTY, Figure, chart, layer, named, number, penalty, pick, tips
from hullwatch.warehouse.fleet_status import STATUSES
from hullwatch.warehouse.published import Record

# A browser draws this many cells at once with ease.
_MOST_CELLS = 6000


def coatings(comparison: list[Record]) -> Figure:
    columns = {"months": "months_since_dry_dock", "value": "power_penalty_pct", "idle": "idle_days"}
    if not (rows := pick(comparison, coating="coating", ships="ships", **columns)):
        return Figure("Coatings", "It needs a ship with a `coating`, and a logged dry dock that it was calibrated on.")
    x = number("months", "Months out of dock", zero=True, axis={"tickMinStep": 1, "grid": False})
    tooltip = tips(coating="Coating", months="Months|d", value=f"{PENALTY}|.1f", ships="Ships|d", idle="Idle days|.0f")
    names = {"domain": sorted({row["coating"] for row in rows})}
    points = layer("point", {"filled": True, "size": 45}, shape=named("coating", scale=names), tooltip=tooltip)
    spec = chart(
        rows,
        layer("line"),
        points,
        x=x,
        y=penalty("value", (row["value"] for row in rows)),
        color=named("coating", scale=names),
    )
    caption = (
        "The mean penalty of the ships with each coating: lower and flatter is better. Weigh it by the table below. "
        "A long lay-up fouls any paint, a cleaning flatters it, and one ship is an anecdote."
    )
    return Figure("Coatings", caption, spec, wide=True)


def coating_summary(history: list[Record]) -> list[Record]:
    rows = []
    for coating in sorted({row["coating"] for row in history}):
        own = [row for row in history if row["coating"] == coating]
        # The last month of each time out of dock.
        ends = {(row["ship"], row["dry_dock"]): row for row in own}.values()
        rows.append(
            {
                "coating": coating,
                "ships": len({row["ship"] for row in own}),
                "months": max(row["months_since_dry_dock"] for row in own),
                "penalty": sum(row["power_penalty_pct"] for row in own) / len(own),
                "idle": sum(row["idle_days"] for row in ends) / len(ends),
                "cleanings": sum(row["cleanings"] for row in ends),
            }
        )
    return rows


def month_map(ships: list[ShipFacts]) -> Figure:
    """`ships` are in order of urgency."""
    cells = [(ship, row) for ship in ships for row in ship["monthly_power_penalty"]]
    if not cells:
        return Figure("Ship by month", "No ship has records yet.")
    # Months in which no ship has records would only be a gap.
    months = sorted({row["month"] for _, row in cells})[-max(_MOST_CELLS // len(ships), 3) :]
    rows = [
        {"ship": ship.name, "month": row["month"], "key": f"{row['month']:%Y-%m}", "value": row["power_penalty_pct"]}
        | {"status": STATUSES[row["status"]]}
        for ship, row in cells
        if row["month"] >= months[0]
    ]
    axes = {
        "x": {
            "field": "key",
            "type": "ordinal",
            "title": None,
            "axis": {"labelAngle": 0, "labelSeparation": 12, "ticks": False, "labelPadding": 6},
        },
        "y": named(
            "ship", scale={"domain": [ship.name for ship in ships]}, axis={"labelOverlap": False, "labelLimit": 110}
        ),
    }
    scale = {
        "domain": [0, 2, 6, 15, 30],
        "range": ["#e3f0f8", "#e3f0f8", "#fbd98a", "#e07b1a", "#6e2500"],
        "clamp": True,
        "interpolate": "lab",
    }
    colour = {"field": "value", "type": "quantitative", "title": PENALTY, "scale": scale}
    tooltip = tips(ship="Ship", month="Month|%B %Y", value=f"{PENALTY}|.1f")
    known, blank = ([row for row in rows if (row["value"] is None) == side] for side in (False, True))
    layers = [layer("rect", {"stroke": "white"}, known, color=colour, tooltip=tooltip)] * bool(known)
    cross = {"shape": "M-1,-1L1,1M-1,1L1,-1", "size": 24, "color": "#7b858f", "strokeWidth": 1.2}
    layers += [layer("point", cross, blank, tooltip=tips(ship="Ship", month="Month|%B %Y", status="No figure"))] * bool(
        blank
    )
    caption = "Darker is fouler. A cross is a month with no figure, such as one in port or with a suspect sensor."
    caption += " Months in which no ship has records are skipped." * any(
        next_month(a) != b for a, b in pairwise(months)
    )
    spec = chart(None, *layers, height=max(60, min(30 * len(ships), 300), 14 * len(ships)), **axes)
    return Figure("Ship by month", caption, spec, wide=True)
