"""What happens to each of the simulated ships that validate.py scores.

A seed's story depends on the order of the random draws, including the draws for plots that the ship does not have.
"""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from hullwatch.simulation.physics import COASTER, FERRY, SINGLE_SCREW, TWIN_SCREW, Design
from hullwatch.simulation.voyages import Story

DAYS = 540
PLOTS = {
    "steady trade": ("clean", "slow fouling", "lay-up", "unlogged cleaning", "second docking", "before the docking"),
    "other trades": (
        "changes waters",
        "slow steaming",
        "trims anew",
        "shaft generator",
        "changes fuel",
        "ferry",
        "coaster",
        "hourly log",
    ),
    "faulty sensor": (
        "log drifts",
        "log steps",
        "log changed",
        "torque drifts",
        "torque zero",
        "draft gauge",
        "fuel meter",
        "anemometer dies",
    ),
    "sea trial": ("sea trial",),
}
GROUP_OF = {plot: group for group, plots in PLOTS.items() for plot in plots}


@dataclass
class Case:
    """A simulated ship, with what is logged about it and what should be found.

    Attributes
    ----------
    events
        The day, the kind and the channel of each logged event.
    faults
        The alerts other than ``fouling_onset`` that the ship should get, each with the day on which its cause begins.
    """

    name: str
    plot: str
    story: Story
    events: list[tuple[int, str, str]]
    faults: dict[str, int] = field(default_factory=dict)


def draw(seed: int) -> Case:
    """Draw a ship. Consecutive seeds take the plots in turn."""
    rng = np.random.default_rng([1, seed])
    plot = list(GROUP_OF)[seed % len(GROUP_OF)]
    design = _draw_design(rng, plot)
    onset_day = rng.uniform(90, 160)
    event_day = int(rng.uniform(290, 400))
    peak_fouling = rng.uniform(0.12, 0.35)
    scale = rng.uniform(0.8, 1.3)
    start = date(2021, 1, 1) + timedelta(days=int(rng.integers(365)))
    # Half of the changes of trade and of the sensor faults happen to a hull that is fouling too.
    is_fouling = plot != "clean" and rng.random() < 0.5
    story = Story(
        DAYS,
        design.scaled(scale),
        start,
        seed,
        hull_fouling=((onset_day, 0), (DAYS, peak_fouling)) if is_fouling else (),
        roughness=rng.uniform(0.7, 1.8),
        port_days=(1, rng.uniform(3, 12)),
        water_c=((0, rng.uniform(12, 26)),),
        seasons_c=rng.uniform(0, 4),
        log_by_slime=rng.normal(0, 0.015),
        log_by_draft=rng.normal(0, 0.01),
    )
    case = Case(f"ship-{seed}", plot, story, events=[(0, "dry_dock", "")])
    if GROUP_OF[plot] == "other trades":
        _change_trade(case, rng, event_day)
    elif GROUP_OF[plot] == "faulty sensor":
        _break_sensor(case, rng, event_day)
    elif plot != "clean":
        _plant_fouling(case, rng, onset_day, event_day, peak_fouling)
    return case


def _draw_design(rng: np.random.Generator, plot: str) -> Design:
    if plot == "ferry":
        return FERRY
    if plot == "coaster":
        return COASTER
    return (TWIN_SCREW, SINGLE_SCREW)[rng.integers(2)]


def _draw_signed(rng: np.random.Generator, low: float, high: float) -> float:
    """Draw a number of either sign whose size is between `low` and `high`."""
    sign = rng.choice([-1, 1])
    return sign * rng.uniform(low, high)


def _plant_fouling(case: Case, rng: np.random.Generator, onset_day: float, day: int, peak: float) -> None:
    """Give the case fouling that starts on `onset_day`. Any cleaning or docking ends on `day`."""
    residue = rng.uniform(0, 0.2) * peak
    regrowth = rng.uniform(0, 0.4) * peak
    log_error = rng.normal(0, 0.02)
    cleaning_stay = (day - 1, day + 2)
    docking_stay = (day - 20, day)
    around_docking = ((day - 20, peak), (day - 1, 0), (day + 90, 0), (DAYS, 0.3 * peak))
    changes_by_plot = {
        "slow fouling": {
            "hull_fouling": ((onset_day, 0), (DAYS, peak)),
            "blade_fouling": ((onset_day, 0), (DAYS, 0.04)),
        },
        "lay-up": {
            "hull_fouling": ((onset_day + 30, 0), (onset_day + 90, peak), (day, 0.8 * peak), (day + 0.1, residue)),
            "lay_ups": ((onset_day + 30, onset_day + 90), cleaning_stay),
        },
        "unlogged cleaning": {
            "hull_fouling": ((onset_day, 0), (day, peak), (day + 0.1, residue), (DAYS, residue + regrowth)),
            "lay_ups": (cleaning_stay,),
        },
        "second docking": {"hull_fouling": ((onset_day, 0), *around_docking), "lay_ups": (docking_stay,)},
        "before the docking": {"hull_fouling": ((0, peak / 2), *around_docking), "lay_ups": (docking_stay,)},
        "sea trial": {"hull_fouling": ((0, peak / 2), (DAYS, peak)), "log_error": ((0, log_error),)},
    }
    case.story = replace(case.story, **changes_by_plot[case.plot])

    if case.plot in ("before the docking", "sea trial"):
        # These records begin in mid-life, so no docking precedes them.
        case.events = []
    if case.plot == "lay-up":
        case.events.append((day, "hull_cleaning", ""))
    if case.plot in ("second docking", "before the docking"):
        case.events.append((day, "dry_dock", ""))
    if case.plot == "unlogged cleaning":
        case.faults = {"unlogged_cleaning": day}


def _change_trade(case: Case, rng: np.random.Generator, day: int) -> None:
    goes_north = rng.random() < 0.5
    trim_change = _draw_signed(rng, 0.6, 1.2)
    generator_share = rng.uniform(0.05, 0.1)
    fuel_change = _draw_signed(rng, 0.04, 0.14)
    departure = day - 130
    arrival = day - 100
    changes_by_plot = {
        "changes waters": {
            "water_c": ((departure, 27), (arrival, 9)) if goes_north else ((departure, 9), (arrival, 27)),
            "swell": ((departure, 0), (arrival, 0.4 if goes_north else -0.3)),
        },
        "slow steaming": {"speed_orders": ((day - 130, 0.1), (day - 120, -0.08))},
        "trims anew": {"trimming": ((day, 0), (day + 0.1, trim_change))},
        "shaft generator": {"shaft_generator": generator_share},
        "changes fuel": {"poorer_fuel": ((day, 0), (day + 0.1, fuel_change))},
        "ferry": {"port_days": (0.08, 0.2), "sea_days": (0.2, 0.35)},
    }
    case.story = replace(case.story, **changes_by_plot.get(case.plot, {}))


def _break_sensor(case: Case, rng: np.random.Generator, day: int) -> None:
    error = _draw_signed(rng, 0.025, 0.05)
    fuel_error = rng.choice([-0.3, 0.4, 1.1])
    drift_start = day - 90

    def drift_to(final_error: float) -> tuple[tuple[float, float], ...]:
        return (drift_start, 0), (day + 30, final_error)

    step = ((day, 0), (day + 0.1, error))
    zero_reset = ((day + 60, 1.5 * error), (day + 60.1, 0))
    changes_by_plot = {
        "log drifts": {"log_error": drift_to(error)},
        "log steps": {"log_error": step},
        "log changed": {"log_error": step},
        "torque drifts": {"torque_error": drift_to(1.5 * error)},
        "torque zero": {"torque_zero": (*drift_to(1.5 * error), *zero_reset)},
        "draft gauge": {"aft_gauge_error": drift_to(35 * error)},
        "fuel meter": {"fuel_error": drift_to(fuel_error)},
        "anemometer dies": {"no_wind": ((day - 100, day + 100),)},
    }
    faults_by_plot = {
        "log drifts": {"speed_log_drift": drift_start},
        "log steps": {"speed_log_drift": day},
        "torque drifts": {"torque_meter_drift": drift_start},
        "torque zero": {"torque_meter_drift": drift_start},
        "draft gauge": {"draft_gauge_drift": drift_start},
        "fuel meter": {"fuel_meter_drift": drift_start},
    }
    case.story = replace(case.story, **changes_by_plot[case.plot])
    case.faults = faults_by_plot.get(case.plot, {})
    if case.plot == "log changed":
        case.events.append((day, "sensor_change", "stw"))
