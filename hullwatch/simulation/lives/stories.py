"""Drawing a simulated life, either an ordinary one or one that is hard for an estimator."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hullwatch.simulation.lives.fouling import FoulingRates, draw_rates
from hullwatch.simulation.lives.itinerary import (
    AUSTRALIA_CHINA,
    DAYS,
    GULF_CHINA,
    HOURS,
    NORTH_PACIFIC,
    ROUTES,
    Trade,
    draw_itinerary,
)
from hullwatch.simulation.lives.life import Life
from hullwatch.simulation.lives.noise import red_noise
from hullwatch.simulation.lives.records import draw_crew
from hullwatch.simulation.lives.ships import ENGINE_MODES, SHIP_CLASSES, ShipClass
from hullwatch.simulation.lives.weather import draw_weather

HARD_STORIES = ("stormy first winter", "failed paint", "long anchor stay", "spot blast")
STORIES = ("ordinary", *HARD_STORIES)


def draw_life(seed: int, story: str | None = None) -> Life:
    """Draw a ship, her trade, her weather and her propensity to foul.

    Parameters
    ----------
    seed
        The seed of everything in the life. It must not be negative.
    story
        One of `STORIES`. By default an even seed is ordinary, and the odd seeds take the hard stories in turn.

        - ``stormy first winter``: the ship leaves dock into a North Pacific winter, and later trades in warm water.
        - ``failed paint``: the paint gives no protection, and the ship starts in warm water.
        - ``long anchor stay``: the ship waits for six to ten weeks in warm water.
        - ``spot blast``: a second docking, after about three years, leaves most of the paint's roughness.
    """
    if story is None:
        story = HARD_STORIES[seed // 2 % len(HARD_STORIES)] if seed % 2 else "ordinary"
    if story not in STORIES:
        raise ValueError(f"There is no story {story!r}. Choose from: {', '.join(STORIES)}.")

    rng = np.random.default_rng([seed, 1])
    ship = SHIP_CLASSES[rng.integers(len(SHIP_CLASSES))]
    engine_mode = "speed" if ship.is_liner else ENGINE_MODES[rng.choice(3, p=[0.5, 0.3, 0.2])]
    polish_interval = int(rng.choice([182, 365, DAYS]))
    logs_water_temperature = rng.random() < 0.8
    crew = draw_crew(rng)
    trade, rates = _apply_story(rng, story, _draw_trade(rng, ship), draw_rates(rng))

    itinerary = draw_itinerary(np.random.default_rng([seed, 2]), ship, trade)
    weather_rng = np.random.default_rng([seed, 3])
    hours = itinerary.hours.join(draw_weather(weather_rng, itinerary.hours, trade.routes))
    hours["resistance_factor"] = np.exp(0.015 * red_noise(weather_rng, HOURS, 48))
    return Life(
        seed=seed,
        story=story,
        ship=ship,
        engine_mode=engine_mode,
        trade=trade,
        itinerary=itinerary,
        hours=hours,
        rates=rates,
        polish_days=_routine_days(itinerary.call_days, polish_interval),
        crew=crew,
        logs_water_temperature=logs_water_temperature,
    )


def _draw_trade(rng: np.random.Generator, ship: ShipClass) -> Trade:
    first_route = ROUTES[rng.integers(len(ROUTES))]
    other_route = ROUTES[rng.integers(len(ROUTES))]
    return Trade(
        start=pd.Timestamp("2019-01-01") + pd.Timedelta(days=int(rng.integers(365))),
        routes=(first_route, other_route if rng.random() < 0.5 else first_route),
        change_day=int(rng.integers(300, 1_400)),
        anchor_chance=0.01 if ship.is_liner else rng.uniform(0.03, 0.12),
    )


def _apply_story(rng: np.random.Generator, story: str, trade: Trade, rates: FoulingRates) -> tuple[Trade, FoulingRates]:
    if story == "stormy first winter":
        start = pd.Timestamp("2019-11-01") + pd.Timedelta(days=int(rng.integers(45)))
        change_day = int(rng.integers(300, 600))
        trade = replace(trade, start=start, routes=(NORTH_PACIFIC, AUSTRALIA_CHINA), change_day=change_day)
    elif story == "failed paint":
        trade = replace(trade, routes=(AUSTRALIA_CHINA, trade.routes[1]))
        rates = replace(rates, paint_life_years=0.02, slime_per_year=rng.uniform(0.6, 1.1))
    elif story == "long anchor stay":
        wait_day = int(rng.integers(300, 1_100))
        wait_days = int(rng.integers(42, 71))
        trade = replace(trade, routes=(GULF_CHINA, GULF_CHINA), long_wait_day=wait_day, long_wait_days=wait_days)
    elif story == "spot blast":
        trade = replace(trade, docking_day=int(rng.integers(900, 1_200)))
        rates = replace(rates, roughening_um_per_year=rng.uniform(40, 80), left_by_docking=rng.uniform(0.7, 0.9))
    return trade, rates


def _routine_days(call_days: list[int], interval_days: int) -> list[int]:
    """Return the first port call after each interval since the one before."""
    chosen = [0]
    for day in call_days:
        if day >= chosen[-1] + interval_days:
            chosen.append(day)
    return chosen[1:]
