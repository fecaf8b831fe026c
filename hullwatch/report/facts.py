"""What the pages say of one ship."""

from dataclasses import dataclass
from datetime import date

from hullwatch import sql
from hullwatch.config.ship import Ship
from hullwatch.report.words import ADVICE, BASES
from hullwatch.text import INCONCLUSIVE, slug
from hullwatch.units import DAYS_A_YEAR, next_month
from hullwatch.warehouse.fleet_status import STATUSES, in_words, range_of
from hullwatch.warehouse.published import Record, records


def _page_name(ship: str) -> str:
    """Return the file name of a ship's page, which is never that of the fleet's page."""
    stem = slug(ship)
    return f"{stem}.ship.html" if stem == "index" else f"{stem}.html"


class ShipTables:
    """The published rows of some ships. Each table is read when it is first needed, by one query for all of them."""

    def __init__(self, connection: sql.Connection, ships: list[str]) -> None:
        self._connection = connection
        self._ships = ships
        self._tables: dict[str, dict[str, list[Record]]] = {}

    def rows(self, table: str, ship: str) -> list[Record]:
        """Return a ship's rows in the order in which they are stored, which is that of the table's key."""
        if table not in self._tables:
            self._tables[table] = self._read(table)
        return self._tables[table][ship]

    def _read(self, table: str) -> dict[str, list[Record]]:
        names = ", ".join(map(sql.literal, self._ships))
        rows_by_ship: dict[str, list[Record]] = {ship: [] for ship in self._ships}
        for row in records(self._connection, f"(from {table} where ship in ({names}) order by rowid)"):
            rows_by_ship[row["ship"]].append(row)
        return rows_by_ship


@dataclass(frozen=True)
class ShipFacts:
    """What the pages say of one ship. `ship["alerts"]` gives its rows of the published table of that name."""

    tables: ShipTables
    settings: Ship
    # The ship's row of `fleet_status`.
    status: Record

    def __getitem__(self, table: str) -> list[Record]:
        return self.tables.rows(table, self.name)

    @property
    def name(self) -> str:
        return str(self.status["ship"])

    @property
    def page(self) -> str:
        return _page_name(self.name)

    @property
    def span(self) -> tuple[date, date]:
        months = self["monthly_power_penalty"]
        return months[0]["month"], next_month(months[-1]["month"])

    @property
    def basis(self) -> str | None:
        """Of its latest figure, or else of its latest month. Format 1 knew only shaft power."""
        months = self["monthly_power_penalty"]
        latest = [row for row in months if row["month"] == self.status["month"]] or months[-1:]
        return BASES[latest[0].get("basis") or "shaft_power"] if latest else None

    def months_since(self, work: str) -> int | None:
        """Since its last `dry_dock` or `cleaning`, at its last record."""
        days = next((row[f"days_since_{work}"] for row in self["monthly_power_penalty"][-1:]), None)
        return None if days is None else int(days / DAYS_A_YEAR * 12)

    @property
    def last_cleaning(self) -> Record | None:
        """Its row of maintenance_effect, unless the ship has been docked since."""
        work = [row for row in self["maintenance_effect"] if row["event"] != "propeller_polish"]
        return work[-1] if work and work[-1]["event"] == "hull_cleaning" else None

    @property
    def cleaning_after_the_records(self) -> Record | None:
        """A logged one that is too late to have a row of maintenance_effect."""
        judged, last = {row["date"] for row in self["maintenance_effect"]}, self.status["last_record_at"]
        cleanings = [row for row in self["events"] if row["event"] == "hull_cleaning" and row["date"] not in judged]
        return cleanings[-1] if cleanings and last and cleanings[-1]["date"] > last.date() else None

    @property
    def has_reports(self) -> bool:
        return any(file["role"] == "noon_reports" and file["rows_read"] for file in self["files"])

    @property
    def advice(self) -> Record:
        return next(iter(self["cleaning_advice"]), {"advice": "unknown", "reason": "No run has succeeded on it yet."})

    @property
    def open_alerts(self) -> list[Record]:
        return [alert for alert in self["alerts"] if not alert["ended"]]

    @property
    def need(self) -> str:
        """Its advice; or `inspect`, if it has none and is fouled."""
        fouled = any(alert["kind"] == "fouling_onset" for alert in self.open_alerts)
        return "inspect" if fouled and self.advice["advice"] == "unknown" else str(self.advice["advice"])

    @property
    def measured(self) -> bool:
        return self.status["month"] is not None

    @property
    def is_inconclusive(self) -> bool:
        return bool(self.status["grade"] == INCONCLUSIVE)

    @property
    def fouled(self) -> bool:
        return self.measured and (self.advice.get("penalty_low_pct") or 0) > 0

    @property
    def trend(self) -> str | None:
        """Over its last two figures, which also shows a cleaning."""
        figures = [row for row in self["monthly_power_penalty"] if row["status"] == "ok"][-2:]
        if not self.measured or len(figures) < 2:
            return None
        change = figures[1]["power_penalty_pct"] - figures[0]["power_penalty_pct"]
        if growth := self.advice.get("growth_pct_per_month"):
            return f"▲ {growth:.1f} points a month"
        if abs(change) < (figures[1]["power_penalty_high_pct"] - figures[1]["power_penalty_low_pct"]) / 2:
            return "Cannot tell" if self.is_inconclusive else "No clear change"
        return f"{'▲' if change > 0 else '▼'} {abs(change):.1f} points since {figures[0]['month']:%b %Y}"

    @property
    def cost_a_month(self) -> float | None:
        """In fuel and carbon, at its latest penalty and its usual sailing, so that a month in port does not hide it."""
        if not self.fouled or not self.advice["clean_fuel_cost_per_day"]:
            return None
        a_day = self.advice["clean_fuel_cost_per_day"] + (self.advice.get("clean_carbon_cost_per_day") or 0)
        return float(a_day * DAYS_A_YEAR / 12 * self.advice["penalty_pct"] / 100)

    @property
    def why_no_cost(self) -> str:
        if not self.measured or self.is_inconclusive or self.advice.get("penalty_pct") is None:
            return "Not known"
        if self.advice["penalty_high_pct"] < 0:
            return "Not known"
        return "None measurable" if self.advice["clean_fuel_cost_per_day"] else "No fuel price is set"

    @property
    def urgency(self) -> tuple[object, ...]:
        advice = self.advice["advice"]
        rank = [*ADVICE].index(advice) if advice in ("clean_now", "check_sensors") else len(ADVICE)
        penalty = self.status["power_penalty_low_pct"] or 0
        return rank, not self.open_alerts, -(self.cost_a_month or 0), advice == "wait", -penalty, self.name

    @property
    def verdict(self) -> str:
        advice, row = self.advice, self.status
        open_kinds = {alert["kind"] for alert in self.open_alerts}
        if row["is_retired"]:
            return f"{self.name} left the fleet on {row['retired_date']}."
        if advice["advice"] == "check_sensors" and "implausible_data" in open_kinds:
            return f"Check {self.name}'s data: some of it cannot be true."
        if self.measured and ("below_clean" in open_kinds or row["power_penalty_high_pct"] < 0):
            return f"Cannot tell: {self.name} reads cleaner than clean, so its data or its reference is wrong."
        if advice["advice"] == "check_sensors":
            corrected = self.measured and not self.is_inconclusive
            figure = f" Corrected, its penalty was {in_words(row)} in {row['month']:%B %Y}." if corrected else ""
            return f"Check {self.name}'s sensors.{figure}"
        if not self.measured:
            why = STATUSES.get(row["latest_status"], "No data").lower()
            return f"{self.name} has no figure yet ({why})."
        if self.is_inconclusive:
            known = f"{self.name}'s penalty in {row['month']:%B %Y} is anywhere from {range_of(row)}"
            ending = "Even the least of that makes a cleaning pay." * (advice["advice"] == "clean_now")
            return " ".join(filter(None, (f"Cannot tell: {known}.", row["to_settle"], ending)))
        needs = f"needed {in_words(row)} extra power in {row['month']:%B %Y}"
        if advice["advice"] == "clean_now":
            return f"Clean {self.name} now: it {needs}, and a cleaning pays back in {advice['payback_days']:,.0f} days."
        if row["power_penalty_low_pct"] <= 0:
            unsure = row["power_penalty_high_pct"] > self.settings.fouling_limit
            outcome = "Whether {} is fouled cannot be told" if unsure else "{} shows no measurable fouling"
            return f"{outcome.format(self.name)}: its penalty was {in_words(row)} in {row['month']:%B %Y}."
        due = (
            f", and is best cleaned around {advice['best_date']:%B %Y}"
            if advice["best_date"]
            else ", and no cleaning is advised"
        )
        return f"{self.name} {needs}{due * (advice['advice'] == 'wait')}."
