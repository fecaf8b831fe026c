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

# The key of a ship's settings in fleet.toml that stands in for each flag.
_SETTINGS_KEYS = {
    "diameter": "propeller.diameter",
    "pitch": "propeller.pitch",
    "blades": "propeller.blades",
    "area-ratio": "propeller.area_ratio",
    "length": "length",
    "wetted-surface": "wetted_surface",
}


def parse_option(flag: str, text: str, dimension: str, *, allow_zero: bool = False) -> float:
    """Return a flag's positive quantity, such as "400ft", in hullwatch's unit of that dimension."""
    try:
        value = parse_quantity(text, dimension)[0]
    except ValueError as error:
        raise UsageError(f"--{flag}: {error}.") from None
    if allow_zero and value < 0:
        raise UsageError(f"--{flag}: write a value of 0 or more.")
    if not allow_zero and value <= 0:
        raise UsageError(f"--{flag}: write a value above 0.")
    return value


def check_amount(flag: str, value: float) -> float:
    """Return a flag's sum of money, or raise UsageError if it is negative or not finite."""
    if not 0 <= value < math.inf:
        raise UsageError(f"--{flag}: write a number that is not below 0.")
    return value


class Particulars:
    """The values that `estimate` needs. Missing ones are collected, so that one message can name them all."""

    def __init__(self, config: Path, ship: str | None) -> None:
        self.clean_fuel_cost_per_day: float | None = None
        self._ship = ship
        # What fleet.toml and the warehouse know of the ship, by the name of the flag.
        self._known: dict[str, Any] = {}
        self._missing_flags: list[str] = []
        if ship is not None:
            self._look_up(config, ship)

    def _look_up(self, config: Path, ship: str) -> None:
        from hullwatch.cli.starting import require_ship
        from hullwatch.config.fleet import load_fleet
        from hullwatch.warehouse.published import open_published, published_ships, selected

        fleet = load_fleet(config)
        require_ship(fleet, ship)
        self._known = {flag: attrgetter(key)(fleet.ship(ship)) for flag, key in _SETTINGS_KEYS.items()}
        if not published_ships(fleet.warehouse):
            return
        with open_published(fleet.warehouse) as connection:
            fleet_habits = selected(connection, "queries/habits")
        for habits in fleet_habits:
            if habits["ship"] == ship:
                self._known["speed"] = habits["speed_kn"]
                self._known["rpm"] = habits["rpm"]
                self._known["pitch"] = self._known["pitch"] or habits["pitch_m"]
                self.clean_fuel_cost_per_day = habits["clean_fuel_cost_per_day"]

    def resolve(self, flag: str, given: str | float | None, dimension: str = "", default: float | None = None) -> float:
        """Return the value given with the flag, or else the ship's, or else the default.

        Text is parsed as a quantity of `dimension`. If there is no value, the result is NaN, and `check_complete`
        reports the flag.
        """
        if isinstance(given, str):
            return parse_option(flag, given, dimension)
        if given is not None:
            return given
        value = self._known.get(flag) or default
        if value is None:
            self._missing_flags.append(flag)
            return math.nan
        return float(value)

    def check_complete(self) -> None:
        """Raise a UsageError that names every flag for which `resolve` found no value."""
        if self._missing_flags:
            raise UsageError(
                "\n".join(f"Give --{flag}, or {self._alternative_to(flag)}." for flag in self._missing_flags)
            )

    def _alternative_to(self, flag: str) -> str:
        if not self._ship:
            return "name a ship with --ship"
        if flag in _SETTINGS_KEYS:
            return f"set ships.{self._ship}.{_SETTINGS_KEYS[flag]} in fleet.toml"
        return "do a `hullwatch run` first"

    def propeller(
        self, diameter: str | None, pitch: str | None, blades: int | None, area_ratio: float | None
    ) -> "Propeller":
        """Return the propeller that the flags and the ship describe, or that of Atlar's paper if neither is given."""
        from hullwatch.papers.atlar import PAPERS_PROPELLER, Propeller

        if not self._ship and all(value is None for value in (diameter, pitch, blades, area_ratio)):
            tell("No propeller is given, so this is for Atlar's: 6.85 m across, with four blades.")
            return PAPERS_PROPELLER
        diameter_m = self.resolve("diameter", diameter, "length")
        pitch_m = self.resolve("pitch", pitch, "length")
        blade_count = self.resolve("blades", blades)
        area_ratio = self.resolve("area-ratio", area_ratio)
        self.check_complete()
        return Propeller(diameter_m, pitch_m, int(blade_count), area_ratio)
