"""The rows of `hullwatch estimate`: the papers' formulas, put end to end."""

import math
from collections.abc import Callable, Iterator

from hullwatch.papers import atlar, daidola, woods_hole
from hullwatch.papers.ranges import OutOfRangeError, within

Row = dict[str, object]

# Without a ship's economics: the days a year that Daidola's ore carrier spends at sea.
_SEA_DAYS_A_YEAR = 323


def blades(propeller: atlar.Propeller, advance: float, rpm: float, roughness_um: float) -> dict[str, float]:
    clean = propeller.performance(advance)
    drag = atlar.added_drag(roughness_um, propeller.chord, propeller.reynolds_number(advance, rpm))
    rough, loss = propeller.performance(advance, drag), propeller.efficiency_loss_pct(advance, drag)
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
    """A row for each method that holds. Another surface adds Kempf's difference from a new hull to each."""
    within("speed", speed, 1, 50, "this estimate", "kn")
    within("wetted surface over the length squared", surface / length**2, 0.02, 1, "this estimate")
    reynolds, unit = woods_hole.reynolds_number(length, speed), woods_hole.friction_force(1, surface, speed)
    smooth, new = woods_hole.gebers(reynolds), woods_hole.KEMPF["new"]
    methods: dict[str, Callable[[], float]] = {
        "hiraga": lambda: woods_hole.hiraga(length, surface, speed),
        "gebers_kempf": lambda: unit * (smooth + new),
        "froude_tideman": lambda: woods_hole.froude_tideman(length, surface, speed),
        "gebers_navy": lambda: unit * smooth * woods_hole.navy_allowance(length),
        "ittc_57": lambda: unit * woods_hole.ittc_57(reynolds),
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
        friction = clean + unit * (woods_hole.KEMPF[condition] - new)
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
    """A row every five years. Each is a mean over the life so far, as in Daidola's tables."""
    within("speed", speed, 1, 50, "this estimate", "kn")
    within("life", years, 0.5, 60, "this estimate", "years")
    sea_hours = 24 * (economics.sea_days_a_year(speed) if economics else _SEA_DAYS_A_YEAR)
    for year in (*range(0, math.ceil(years), 5), int(years) if years == int(years) else years):
        roughness = upkeep.mean_roughness(year)
        loss = loss_pct(roughness)
        slowed = daidola.speed_at_equal_power(speed, loss)
        row: Row = {"year": year, "mean_roughness_um": roughness, "efficiency_loss_pct": loss}
        row |= {
            "speed_kn": slowed,
            "speed_loss_kn": speed - slowed,
            "distance_lost_nm": (speed - slowed) * sea_hours * year,
        }
        if economics:
            rate, new = economics.required_freight_rate(slowed), economics.required_freight_rate(speed)
            row |= {"freight_rate": rate, "freight_rate_rise_pct": 100 * (rate / new - 1)}
        yield row
