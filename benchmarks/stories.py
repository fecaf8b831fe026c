"""What happens to each of the simulated ships that validate.py scores."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from hullwatch.simulation.physics import COASTER, FERRY, SINGLE_SCREW, TWIN_SCREW
from hullwatch.simulation.voyages import Story

DAYS = 540
PLOTS = {
    "steady trade": ("clean", "slow fouling", "lay-up", "unlogged cleaning", "second docking", "before the docking"),
    "other trades": (
        *("changes waters", "slow steaming", "trims anew", "shaft generator", "changes fuel", "ferry", "coaster"),
        "hourly log",
    ),
    "faulty sensor": (
        *("log drifts", "log steps", "log changed", "torque drifts", "torque zero", "draft gauge", "fuel meter"),
        "anemometer dies",
    ),
    "sea trial": ("sea trial",),
}
GROUP_OF = {plot: group for group, plots in PLOTS.items() for plot in plots}


@dataclass
class Case:
    name: str
    plot: str
    story: Story
    # Each is a day, a kind and a channel.
    events: list[tuple[int, str, str]]
    # The alerts other than fouling_onset that it should get, each with its day.
    faults: dict[str, int] = field(default_factory=dict)


def draw(seed: int) -> Case:
    dice, plot = np.random.default_rng([1, seed]), list(GROUP_OF)[seed % len(GROUP_OF)]
    design = {"ferry": FERRY, "coaster": COASTER}.get(plot) or (TWIN_SCREW, SINGLE_SCREW)[dice.integers(2)]
    onset, day, worst = dice.uniform(90, 160), int(dice.uniform(290, 400)), dice.uniform(0.12, 0.35)
    story = Story(
        DAYS,
        design.scaled(dice.uniform(0.8, 1.3)),
        date(2021, 1, 1) + timedelta(days=int(dice.integers(365))),
        seed,
        # Half of the changes of trade and of the faults come on a hull that is fouling too.
        hull_fouling=((onset, 0), (DAYS, worst)) if plot != "clean" and dice.random() < 0.5 else (),
        roughness=dice.uniform(0.7, 1.8),
        port_days=(1, dice.uniform(3, 12)),
        water_c=((0, dice.uniform(12, 26)),),
        seasons_c=dice.uniform(0, 4),
        log_by_slime=dice.normal(0, 0.015),
        log_by_draft=dice.normal(0, 0.01),
    )
    case = Case(f"ship-{seed}", plot, story, [(0, "dry_dock", "")])
    if GROUP_OF[plot] == "other trades":
        _change_trade(case, dice, day)
    elif GROUP_OF[plot] == "faulty sensor":
        _break_a_sensor(case, dice, day)
    elif plot != "clean":
        _foul(case, dice, onset, day, worst)
    return case


def _foul(case: Case, dice: np.random.Generator, onset: float, day: int, worst: float) -> None:
    left, stay = dice.uniform(0, 0.2) * worst, (day - 1, day + 2)
    docked = ((day - 20, worst), (day - 1, 0), (day + 90, 0), (DAYS, 0.3 * worst))
    changes = {
        "slow fouling": {"hull_fouling": ((onset, 0), (DAYS, worst)), "blade_fouling": ((onset, 0), (DAYS, 0.04))},
        "lay-up": {
            "hull_fouling": ((onset + 30, 0), (onset + 90, worst), (day, 0.8 * worst), (day + 0.1, left)),
            "lay_ups": ((onset + 30, onset + 90), stay),
        },
        "unlogged cleaning": {
            "hull_fouling": ((onset, 0), (day, worst), (day + 0.1, left), (DAYS, left + dice.uniform(0, 0.4) * worst)),
            "lay_ups": (stay,),
        },
        "second docking": {"hull_fouling": ((onset, 0), *docked), "lay_ups": ((day - 20, day),)},
        "before the docking": {"hull_fouling": ((0, worst / 2), *docked), "lay_ups": ((day - 20, day),)},
        "sea trial": {"hull_fouling": ((0, worst / 2), (DAYS, worst)), "log_error": ((0, dice.normal(0, 0.02)),)},
    }
    case.story = replace(case.story, **changes[case.plot])
    case.events = [] if case.plot in ("before the docking", "sea trial") else case.events
    case.events += [(day, "hull_cleaning", "")] * (case.plot == "lay-up")
    case.events += [(day, "dry_dock", "")] * ("docking" in case.plot)
    case.faults = {"unlogged_cleaning": day} if case.plot == "unlogged cleaning" else {}


def _change_trade(case: Case, dice: np.random.Generator, day: int) -> None:
    northwards = dice.random() < 0.5
    warm, cold = (day - 130, 27 if northwards else 9), (day - 100, 9 if northwards else 27)
    changes = {
        "changes waters": {"water_c": (warm, cold), "swell": ((warm[0], 0), (cold[0], 0.4 if northwards else -0.3))},
        "slow steaming": {"speed_orders": ((day - 130, 0.1), (day - 120, -0.08))},
        "trims anew": {"trimming": ((day, 0), (day + 0.1, dice.choice([-1, 1]) * dice.uniform(0.6, 1.2)))},
        "shaft generator": {"shaft_generator": dice.uniform(0.05, 0.1)},
        "changes fuel": {"poorer_fuel": ((day, 0), (day + 0.1, dice.choice([-1, 1]) * dice.uniform(0.04, 0.14)))},
        "ferry": {"port_days": (0.08, 0.2), "sea_days": (0.2, 0.35)},
    }
    case.story = replace(case.story, **changes.get(case.plot, {}))


def _break_a_sensor(case: Case, dice: np.random.Generator, day: int) -> None:
    size = dice.choice([-1, 1]) * dice.uniform(0.025, 0.05)

    def creeping(to: float) -> tuple[tuple[float, float], ...]:
        return (day - 90, 0), (day + 30, to)

    step = ((day, 0), (day + 0.1, size))
    changes, case.faults = {
        "log drifts": ({"log_error": creeping(size)}, {"speed_log_drift": day - 90}),
        "log steps": ({"log_error": step}, {"speed_log_drift": day}),
        "log changed": ({"log_error": step}, {}),
        "torque drifts": ({"torque_error": creeping(1.5 * size)}, {"torque_meter_drift": day - 90}),
        "torque zero": (
            {"torque_zero": (*creeping(1.5 * size), (day + 60, 1.5 * size), (day + 60.1, 0))},
            {"torque_meter_drift": day - 90},
        ),
        "draft gauge": ({"aft_gauge_error": creeping(35 * size)}, {"draft_gauge_drift": day - 90}),
        "fuel meter": ({"fuel_error": creeping(dice.choice([-0.3, 0.4, 1.1]))}, {"fuel_meter_drift": day - 90}),
        "anemometer dies": ({"no_wind": ((day - 100, day + 100),)}, {}),
    }[case.plot]
    case.story = replace(case.story, **changes)
    case.events += [(day, "sensor_change", "stw")] * (case.plot == "log changed")
