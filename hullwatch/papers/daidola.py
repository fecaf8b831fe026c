"""A propeller's roughness through a ship's life, and what that does to speed and the freight rate (Daidola)."""

import math
from dataclasses import dataclass

import numpy as np

from hullwatch.papers.atlar import THICKNESS_RATIO, Propeller
from hullwatch.papers.ranges import within

NEW_UM = 30.0
SEA_SPEED_KN = 14.1
# Mean roughness in µm and the efficiency that it loses in percent, from his Tables 3 to 6.
_TABLES = (
    (30, 0), (73, 7.4), (75, 7.7), (77, 8.1), (89, 9.7), (118, 12.8), (126, 13.6), (128, 13.8), (133, 14.1),
    (168, 17.6), (203, 20.7), (208, 21.0), (242, 24.1), (248, 24.3), (282, 26.6), (321, 29.6), (361, 32.3),
)  # fmt: skip


@dataclass(frozen=True)
class Upkeep:
    """How a propeller roughens and is maintained. Roughness is in µm and times in years. The defaults are Daidola's."""

    fouling_a_year: float = 10.0
    wear_a_year: float = 20.0
    dock_every: float = 2.5
    restore_every: float = math.inf
    # A docking removes all fouling, and this much of the metal's roughness.
    docking_removes: float = 10.0
    # A restoration leaves this roughness.
    restored_to: float = 40.0

    def __post_init__(self) -> None:
        within("fouling a year", self.fouling_a_year, 0, 1000, "this estimate", "µm")
        within("wear a year", self.wear_a_year, 0, 200, "this estimate", "µm")
        within("time between dockings", self.dock_every, 0.08, math.inf, "this estimate", "years")
        within("time between restorations", self.restore_every, 0.08, math.inf, "this estimate", "years")

    def mean_roughness(self, years: float) -> float:
        """Return the mean roughness in µm over the first `years` of the ship's life, as Daidola's tables give it."""
        if not years:
            return NEW_UM
        dockings = _recurring_times(self.dock_every, years)
        restorations = _recurring_times(self.restore_every, years)
        metal_um = NEW_UM
        integral_um_years = 0.0
        start = 0.0
        for end in sorted({*dockings, *restorations, years}):
            span = end - start
            integral_um_years += span * (metal_um + span * (self.wear_a_year + self.fouling_a_year) / 2)
            metal_um += span * self.wear_a_year
            if end in restorations:
                metal_um = min(metal_um, self.restored_to)
            else:
                metal_um = max(metal_um - self.docking_removes, NEW_UM)
            start = end
        return integral_um_years / years


def _recurring_times(interval: float, years: float) -> set[float]:
    """Return the multiples of `interval` up to `years`, rounded so that those of two intervals can coincide."""
    return {round(interval * count, 9) for count in range(1, int(years / interval) + 1)}


def ittc_78_drag(roughness_um: float, chord: float, thickness_ratio: float = THICKNESS_RATIO) -> float:
    """Return a rough blade section's drag coefficient (equation 16).

    `chord` is in m, and must be 100 to a million times the roughness.
    """
    relative = within("chord over the roughness", chord / (1e-6 * roughness_um), 100, 1e6, "the ITTC-78 drag formula")
    return float(2 * (1 + 2 * thickness_ratio) * (1.89 + 1.62 * math.log10(relative)) ** -2.5)


def calculated_loss_pct(roughness_um: float, propeller: Propeller, advance: float) -> float:
    """Return the percentage of a new propeller's efficiency that the added drag costs, at the advance ratio J."""
    drag = ittc_78_drag(roughness_um, propeller.chord) - ittc_78_drag(NEW_UM, propeller.chord)
    return propeller.efficiency_loss_pct(advance, drag)


def tabulated_loss_pct(roughness_um: float) -> float:
    """Return the percentage of efficiency lost according to Daidola's tables, for 30 to 361 µm.

    It is about three times `calculated_loss_pct`. He does not say which propeller the tables are for.
    """
    roughness, loss = zip(*_TABLES, strict=True)
    # His roughnesses are good to 3 µm.
    within("mean roughness", roughness_um, NEW_UM - 3, roughness[-1] + 3, "Daidola's table", "µm")
    return float(np.interp(roughness_um, roughness, loss))


def speed_at_equal_power(speed: float, efficiency_loss_pct: float) -> float:
    """Return the speed, in the unit of `speed`, after a loss of efficiency with the hull unchanged (equation 10)."""
    return float(speed * (1 - efficiency_loss_pct / 100) ** (1 / 3))


@dataclass(frozen=True)
class Economics:
    """A ship's costs and capacity, with weights in any one unit and money in any one currency.

    The defaults are those of Daidola's ore carrier, in long tons and dollars.
    """

    capital: float
    # The costs of a year, without fuel and port dues.
    running_costs: float
    # Deadweight less stores: what is left for cargo and bunkers.
    capacity: float
    sea_fuel_a_day: float
    port_days: float = 3.7
    port_fuel_a_day: float = 4.5
    idle_fuel_a_year: float = 293.0
    port_costs_a_trip: float = 7700.0
    fuel_price: float = 435.5
    round_trip_nm: float = 24_000.0
    days_a_year: float = 340.0
    capital_recovery: float = 0.0536

    def sea_days_a_year(self, speed: float) -> float:
        """Return the days a year that the ship spends at sea, at a speed in knots."""
        sea_days = self.round_trip_nm / (24 * speed)
        return self.days_a_year * sea_days / (sea_days + self.port_days)

    def required_freight_rate(self, speed: float) -> float:
        """Return all costs over the cargo carried, at a speed in knots, as in Daidola's Table 2.

        The ship carries bunkers for half of the round trip, with a margin of 15 %.
        """
        sea_days = self.round_trip_nm / (24 * speed)
        trips = self.days_a_year / (sea_days + self.port_days)
        sea_fuel = sea_days * self.sea_fuel_a_day
        bunkers = within("weight of bunkers", 1.15 * sea_fuel / 2, 0, 0.9 * self.capacity, "this estimate")
        fuel = trips * (sea_fuel + self.port_days * self.port_fuel_a_day) + self.idle_fuel_a_year
        costs = self.running_costs + trips * self.port_costs_a_trip + fuel * self.fuel_price
        return (costs + self.capital_recovery * self.capital) / (trips * (self.capacity - bunkers))


# For each shaft horsepower of Table 2: the ore carrier's operating speed, and its economics.
ORE_CARRIER = {
    5_000: (11.3, Economics(35_528_000, 2_181_000, 39_368, 16.6, 3.7)),
    10_000: (14.2, Economics(36_482_000, 1_947_000, 39_158, 33.2, 3.7)),
    15_000: (15.7, Economics(37_430_000, 1_947_000, 38_948, 49.8, 3.6)),
    20_000: (16.7, Economics(38_370_000, 1_947_000, 38_738, 66.4, 3.6)),
    25_000: (17.4, Economics(39_366_000, 1_947_000, 38_628, 83.0, 3.6)),
    30_000: (17.9, Economics(40_357_000, 1_947_000, 38_518, 99.6, 3.5)),
}
