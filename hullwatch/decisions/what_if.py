"""The rows that `hullwatch estimate` prints, computed by chaining the formulas of `hullwatch.papers`."""

import math
from collections.abc import Callable, Iterator

from hullwatch.papers import atlar, daidola, woods_hole
from hullwatch.papers.ranges import OutOfRangeError, within

Row = dict[str, object]

# Daidola's ore carrier spends this many days a year at sea. It is used if a ship's economics are not given.
_SEA_DAYS_A_YEAR = 323


def blades(propeller: atlar.Propeller, advance: float, rpm: float, roughness_um: float) -> dict[str, float]:
    """Return a rough propeller's open-water performance, and its loss against a polished one.

    `advance` is the advance ratio J, and `roughness_um` is Musker's h′.
    """
    clean = propeller.performance(advance)
    drag = atlar.added_drag(roughness_um, propeller.chord, propeller.reynolds_number(advance, rpm))
    rough = propeller.performance(advance, drag)
    loss = propeller.efficiency_loss_pct(advance, drag)
    return {
        "roughness_um": roughness_um,
        "advance": advance,
        "added_drag": drag,
        **rough._asdict(),
        "polished_efficiency": clean.efficiency,
        "efficiency_loss_pct": loss,
        "extra_power_pct": 100 * loss / (100 - loss),
    }


def hull(length: float, surface: float, speed: float, condition: str, power: float | None) -> Iterator[Row]:
    """Yield a row with the hull's friction by each method, or with a note if the method is out of its range.

    Parameters
    ----------
    length, surface, speed
        The length in m, the wetted surface in m² and the speed in knots.
    condition
        A key of `woods_hole.KEMPF`. Its difference from a new hull is added to each method's friction.
    power
        The new hull's shaft power in kW, if it is known.
    """
    within("speed", speed, 1, 50, "this estimate", "kn")
    within("wetted surface over the length squared", surface / length**2, 0.02, 1, "this estimate")
    reynolds = woods_hole.reynolds_number(length, speed)
    force_per_coefficient = woods_hole.friction_force(1, surface, speed)
    smooth_plate = woods_hole.gebers(reynolds)
    new_roughness = woods_hole.KEMPF["new"]
    methods: dict[str, Callable[[], float]] = {
        "hiraga": lambda: woods_hole.hiraga(length, surface, speed),
        "gebers_kempf": lambda: force_per_coefficient * (smooth_plate + new_roughness),
        "froude_tideman": lambda: woods_hole.froude_tideman(length, surface, speed),
        "gebers_navy": lambda: force_per_coefficient * smooth_plate * woods_hole.navy_allowance(length),
        "ittc_57": lambda: force_per_coefficient * woods_hole.ittc_57(reynolds),
    }
    for method, formula in methods.items():
        try:
            clean = formula()
        except OutOfRangeError as error:
            yield {
                "method": method,
                "surface": condition,
                "note": str(error).removesuffix(" Check the value and its unit."),
            }
            continue
        friction = clean + force_per_coefficient * (woods_hole.KEMPF[condition] - new_roughness)
        row: Row = {"method": method, "surface": condition, "friction_n": friction}
        row["friction_power_kw"] = woods_hole.shaft_power(friction, speed)
        row |= woods_hole.surface_cost(friction, clean, speed, power)._asdict()
        if power and woods_hole.shaft_power(clean, speed) > power:
            row["note"] = "By this method, a new hull's friction alone takes more than that power."
        yield row


def lifetime(
    upkeep: daidola.Upkeep,
    loss_pct: Callable[[float], float],
    speed: float,
    years: float,
    economics: daidola.Economics | None,
) -> Iterator[Row]:
    """Yield a row for every fifth year and the last. Each is a mean over the life so far, as in Daidola's tables.

    Parameters
    ----------
    upkeep
        How the propeller roughens and is maintained.
    loss_pct
        Returns the percentage of efficiency lost at a roughness in µm.
    speed, years
        The new ship's speed in knots, and the length of its life.
    economics
        If given, the rows have the required freight rate too.
    """
    within("speed", speed, 1, 50, "this estimate", "kn")
    within("life", years, 0.5, 60, "this estimate", "years")
    sea_hours = 24 * (economics.sea_days_a_year(speed) if economics else _SEA_DAYS_A_YEAR)
    last_year = int(years) if years == int(years) else years
    for year in (*range(0, math.ceil(years), 5), last_year):
        roughness = upkeep.mean_roughness(year)
        loss = loss_pct(roughness)
        reduced_speed = daidola.speed_at_equal_power(speed, loss)
        row: Row = {
            "year": year,
            "mean_roughness_um": roughness,
            "efficiency_loss_pct": loss,
            "speed_kn": reduced_speed,
            "speed_loss_kn": speed - reduced_speed,
            "distance_lost_nm": (speed - reduced_speed) * sea_hours * year,
        }
        if economics:
            rate = economics.required_freight_rate(reduced_speed)
            new_ship_rate = economics.required_freight_rate(speed)
            row["freight_rate"] = rate
            row["freight_rate_rise_pct"] = 100 * (rate / new_ship_rate - 1)
        yield row
