"""The fleet's page: its heat map, each ship's trend line, and the coatings."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from hullwatch.report.facts import ShipFacts
from hullwatch.report.figures import PENALTY, Figure, chart, layer, named, number, penalty, pick, tips
from hullwatch.text import INCONCLUSIVE, rounded
from hullwatch.units import next_month
from hullwatch.warehouse.fleet_status import STATUSES, grade_of, headline_in_words
from hullwatch.warehouse.published import Record

# Where each darker shade of the heat map begins.
SHADES_FROM_PCT = (5, 10, 15, 20, 30)
# More columns than these would be too narrow to see, or to hold a number.
_MOST_MONTHS, _MONTHS_WITH_FIGURES = 120, 40
_TREND_MONTHS = 24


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


@dataclass(frozen=True)
class Cell:
    """One ship's month in the heat map."""

    # Its class in style.css.
    shade: str
    figure: str
    title: str


@dataclass(frozen=True)
class HeatMap:
    """Plain table cells, so that it needs no script and prints as it is."""

    # Those in which any ship has records, up to the latest ten years of them.
    months: list[date]

    @classmethod
    def of(cls, ships: list[ShipFacts]) -> "HeatMap":
        recorded = {
            row["month"] for ship in ships for row in ship["monthly_power_penalty"] if row["status"] != "no_data"
        }
        return cls(sorted(recorded)[-_MOST_MONTHS:])

    @property
    def years(self) -> list[tuple[int, int]]:
        """Each with its number of months."""
        return list(Counter(month.year for month in self.months).items())

    @property
    def has_figures(self) -> bool:
        return len(self.months) <= _MONTHS_WITH_FIGURES

    @property
    def skips_months(self) -> bool:
        return any(next_month(month) != following for month, following in pairwise(self.months))

    def cells(self, ship: ShipFacts) -> list[Cell | None]:
        rows = {row["month"]: row for row in ship["monthly_power_penalty"] if row["status"] != "no_data"}
        return [_cell(rows[month]) if month in rows else None for month in self.months]


def _cell(row: Record) -> Cell:
    month = f"{row['month']:%b %Y}"
    if row["status"] != "ok":
        return Cell("hx", "", f"{month}: {STATUSES[row['status']].lower()}")
    if grade_of(row) == INCONCLUSIVE:
        return Cell("hq", "?", f"{month}: {headline_in_words(row)}")
    value = rounded(row["power_penalty_pct"], 0)
    return Cell(f"h{bisect_right(SHADES_FROM_PCT, value)}", f"{value:.0f}", f"{month}: {value:.0f} %")


def trend_line(ship: ShipFacts) -> str:
    """Its last two years as an SVG path, 100 wide and 24 high. It reaches 20 % at least, so noise looks small."""
    months = ship["monthly_power_penalty"][-_TREND_MONTHS:]
    first = _TREND_MONTHS - len(months)
    known = {place: row["power_penalty_pct"] for place, row in enumerate(months, first) if row["status"] == "ok"}
    low, high = min([0, *known.values()]), max([20, *known.values()])
    path = ""
    for place, value in known.items():
        x, y = 2 + 96 * place / (_TREND_MONTHS - 1), 22 - 20 * (value - low) / (high - low)
        # The line breaks at a month with no figure, and "h0" draws a lone month as a dot.
        path += f"L{x:.0f} {y:.1f}" if place - 1 in known else f"M{x:.0f} {y:.1f}h0"
    return path
