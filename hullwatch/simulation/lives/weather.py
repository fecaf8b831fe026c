"""The simulated weather along an itinerary: water temperature, wind, wind sea, swell and current."""

import numpy as np
import pandas as pd

from hullwatch.simulation.lives.itinerary import Route
from hullwatch.simulation.lives.noise import Floats, red_noise
from hullwatch.units import DAYS_A_YEAR, GRAVITY_M_S2, NAUTICAL_MILE_M

# These are days of the year in the northern hemisphere. The sea's temperature lags the storms.
_STORMIEST_DAY = 15
_COLDEST_DAY = 50
_WIND_MEMORY_HOURS = 30
_SWELL_MEMORY_HOURS = 130
_WIND_DURATIONS_HOURS = (3, 6, 12, 24, 48)


def draw_weather(rng: np.random.Generator, hours: pd.DataFrame, routes: tuple[Route, Route]) -> pd.DataFrame:
    """Draw the weather for each row of `Itinerary.hours`.

    Returns
    -------
    ``water_c``; ``wind_m_s`` and ``wind_from_deg``; the significant height, peak period and direction of the wind sea
    (``sea_m``, ``sea_period_s``, ``sea_from_deg``) and of the swell (``swell_m`` and so on); and ``current_kn``, the
    current's component along the heading. Wind and swell share a season and a usual direction, but no random numbers.
    """
    count = len(hours)
    route_numbers = hours["route"].to_numpy()
    offshore_nm = hours["offshore_nm"].to_numpy()
    usual_from_deg = np.array([route.weather_from_deg for route in routes])[route_numbers]
    winter_gain = np.array([route.winter_gain for route in routes])[route_numbers]
    storminess = winter_gain * _season(hours, _STORMIEST_DAY)

    mean_wind_m_s = np.array([route.wind_m_s for route in routes])[route_numbers] * (1 + storminess)
    wind = _draw_wind(rng, mean_wind_m_s, usual_from_deg)

    median_swell_m = np.array([route.swell_m for route in routes])[route_numbers] * np.exp(2 * storminess)
    shelter = 1 - np.exp(-offshore_nm / 200)
    swell_m = median_swell_m * shelter * np.exp(0.5 * red_noise(rng, count, _SWELL_MEMORY_HOURS))
    # The ocean's currents last for days, and the tide is semidiurnal.
    current_kn = 0.35 * red_noise(rng, count, 60) + 0.4 * (1 - shelter) * np.sin(2 * np.pi * np.arange(count) / 12.42)
    return pd.DataFrame(
        {
            "water_c": _mean_water_c(hours, routes) + 0.8 * red_noise(rng, count, 100),
            "wind_m_s": wind["speed"],
            "wind_from_deg": wind["from_deg"],
            **wind_sea(wind["speed"], wind["from_deg"], offshore_nm),
            "swell_m": 8 * np.tanh(swell_m / 8),
            "swell_period_s": 11.5 * np.exp(0.15 * red_noise(rng, count, _SWELL_MEMORY_HOURS)),
            "swell_from_deg": (usual_from_deg + 55 * red_noise(rng, count, 2 * _SWELL_MEMORY_HOURS)) % 360,
            "current_kn": current_kn,
        }
    )


def wind_sea(wind_m_s: Floats, wind_from_deg: Floats, fetch_nm: Floats) -> dict[str, Floats]:
    """Return ``sea_m``, ``sea_period_s`` and ``sea_from_deg`` for an hourly series of wind.

    The sea is the highest that the vector mean of the wind over any of several past durations could have raised. The
    growth laws are JONSWAP's in the form of the Shore Protection Manual (1984), limited by fetch, by duration and by
    full development. They are applied to the wind itself, without the manual's wind stress factor.
    """
    wind = pd.Series(wind_m_s * np.cos(np.radians(wind_from_deg))).to_frame("north")
    wind["east"] = wind_m_s * np.sin(np.radians(wind_from_deg))
    candidates = []
    for duration_hours in _WIND_DURATIONS_HOURS:
        north, east = wind.rolling(duration_hours, min_periods=1).mean().to_numpy().T
        speed = np.maximum(np.hypot(north, east), 0.1)
        # These three fetches are dimensionless: g × fetch / speed².
        fetch_by_distance = GRAVITY_M_S2 * fetch_nm * NAUTICAL_MILE_M / speed**2
        fetch_by_duration = (GRAVITY_M_S2 * 3600 * duration_hours / speed / 68.8) ** 1.5
        fetch = np.minimum(np.minimum(fetch_by_distance, fetch_by_duration), 23_000)
        height_m = 0.0016 * np.sqrt(fetch) * speed**2 / GRAVITY_M_S2
        period_s = 0.2857 * np.cbrt(fetch) * speed / GRAVITY_M_S2
        candidates.append([height_m, period_s, np.degrees(np.arctan2(east, north)) % 360])
    seas = np.array(candidates)
    highest = seas[seas[:, 0].argmax(axis=0), :, np.arange(len(wind))]
    return dict(zip(("sea_m", "sea_period_s", "sea_from_deg"), highest.T, strict=True))


def _season(hours: pd.DataFrame, peak_day: int) -> Floats:
    """Return a cosine that is 1 on a day of the year and -1 half a year later."""
    day_of_year = hours["time"].dt.day_of_year.to_numpy()
    return np.asarray(np.cos(2 * np.pi * (day_of_year - peak_day) / DAYS_A_YEAR))


def _draw_wind(rng: np.random.Generator, mean_m_s: Floats, usual_from_deg: Floats) -> dict[str, Floats]:
    """Add isotropic Gaussian weather systems to a prevailing wind. The mean speed is then about `mean_m_s`."""
    count = len(mean_m_s)
    along = 0.55 + 0.68 * red_noise(rng, count, _WIND_MEMORY_HOURS)
    across = 0.68 * red_noise(rng, count, _WIND_MEMORY_HOURS)
    return {
        "speed": mean_m_s * np.hypot(along, across),
        "from_deg": (usual_from_deg + np.degrees(np.arctan2(across, along))) % 360,
    }


def _mean_water_c(hours: pd.DataFrame, routes: tuple[Route, Route]) -> Floats:
    coldness = _season(hours, _COLDEST_DAY)
    by_route = []
    for route in routes:
        yearly_mean_c = np.interp(hours["progress"], (0, 0.5, 1), route.water_c)
        swing_c = np.interp(hours["progress"], (0, 0.5, 1), route.water_swing_c)
        by_route.append(yearly_mean_c - swing_c * coldness)
    water_c = pd.Series(np.choose(hours["route"].to_numpy(), by_route))
    # Smoothing removes the jump at a change of route.
    return water_c.ewm(halflife=18).mean().to_numpy()
