"""A ship's particulars for `estimate`: from the flags, or else from fleet.toml and the way that the ship sails."""

import math
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hullwatch.errors import UsageError
from hullwatch.text import tell
from hullwatch.units import parse_quantity

if TYPE_CHECKING:
    from hullwatch.papers.atlar import Propeller

# Where fleet.toml has what each flag gives.
_KEYS = {
    "diameter": "propeller.diameter",
    "pitch": "propeller.pitch",
    "blades": "propeller.blades",
    "area-ratio": "propeller.area_ratio",
    "length": "length",
    "wetted-surface": "wetted_surface",
}


def quantity(flag: str, text: str, dimension: str, *, zero: bool = False) -> float:
    """In our unit of that dimension."""
    try:
        value = parse_quantity(text, dimension)[0]
    except ValueError as error:
        raise UsageError(f"--{flag}: {error}.") from None
    if value < 0 or not (value or zero):
        raise UsageError(f"--{flag}: write a value {'of 0 or more' if zero else 'above 0'}.")
    return value


def amount(flag: str, value: float) -> float:
    if not 0 <= value < math.inf:
        raise UsageError(f"--{flag}: write a number that is not below 0.")
    return value


class Particulars:
    def __init__(self, config: Path, ship: str | None) -> None:
        self.name = ship
        # Under the flag's name.
        self.known: dict[str, Any] = {}
        self._missing: list[str] = []
        if ship is not None:
            self._look_up(config, ship)

    def _look_up(self, config: Path, ship: str) -> None:
        from hullwatch.cli.starting import require_ship
        from hullwatch.config.fleet import load_fleet
        from hullwatch.warehouse.published import open_published, published_ships, selected

        fleet = load_fleet(config)
        require_ship(fleet, ship)
        self.known = {flag: attrgetter(key)(fleet.ship(ship)) for flag, key in _KEYS.items()}
        if published_ships(fleet.warehouse):
            with open_published(fleet.warehouse) as connection:
                for row in (row for row in selected(connection, "queries/habits") if row["ship"] == ship):
                    self.known |= {"speed": row["speed_kn"], "rpm": row["rpm"], "fuel": row["clean_fuel_cost_per_day"]}
                    self.known["pitch"] = self.known["pitch"] or row["pitch_m"]

    def take(self, flag: str, given: str | float | None, dimension: str = "", default: float | None = None) -> float:
        """NaN if there is none, which `insist` then reports."""
        if given is not None:
            return quantity(flag, given, dimension) if isinstance(given, str) else given
        if (value := self.known.get(flag) or default) is None:
            self._missing.append(flag)
        return math.nan if value is None else float(value)

    def insist(self) -> None:
        def cure(flag: str) -> str:
            if not self.name:
                return "name a ship with --ship"
            return (
                f"set ships.{self.name}.{_KEYS[flag]} in fleet.toml" if flag in _KEYS else "do a `hullwatch run` first"
            )

        if self._missing:
            raise UsageError("\n".join(f"Give --{flag}, or {cure(flag)}." for flag in self._missing))

    def propeller(
        self, diameter: str | None, pitch: str | None, blades: int | None, area_ratio: float | None
    ) -> "Propeller":
        """With no ship and none of these flags, Atlar's."""
        from hullwatch.papers.atlar import PAPERS_PROPELLER, Propeller

        if not self.name and (diameter, pitch, blades, area_ratio) == (None,) * 4:
            tell("No propeller is given, so this is for Atlar's: 6.85 m across, with four blades.")
            return PAPERS_PROPELLER
        lengths = self.take("diameter", diameter, "length"), self.take("pitch", pitch, "length")
        count, area = self.take("blades", blades), self.take("area-ratio", area_ratio)
        self.insist()
        return Propeller(*lengths, int(count), area)
