"""The baseline filter's limits for one calibration: those in fleet.toml, and the rest from the ship's habits."""

from itertools import pairwise
from typing import Any

import pandas as pd

from hullwatch.config.ship import Ship
from hullwatch.models.loadings import Loading, find_loadings
from hullwatch.units import FOOT_M

# Logan's limit for a pitch that is a length, and the like of it for one in degrees or percent.
_PITCH_DIFFERENCE_M = 0.3 * FOOT_M
_PITCH_DIFFERENCE_SHARE = 0.015
_DEEPER_THAN_ANY_M = 100.0

_HAS = {
    "has_stw": "stw_kn",
    "has_sog": "sog_kn",
    "has_draft": "mean_draft_m",
    "has_sea_state": "sea_state_bft",
    "has_wind": "true_wind_kn",
    "has_pitch": "pitch",
}
HABITS = (*_HAS.values(), "trim_m", "pitch_difference", "rpm_difference")


def find_limits(ship: Ship, at_sea: pd.DataFrame) -> list[dict[str, Any]]:
    """A row of `baseline_limits` for each loading, from the HABITS columns of the window's records at sea."""
    given = ship.baseline
    has = {flag: bool(at_sea[column].notna().mean() > 0.5) for flag, column in _HAS.items()}
    # Even a rare pitch shows that the propeller is no fixed one.
    has["has_pitch"] = bool(at_sea["pitch"].abs().max() > 0)
    usual = at_sea[["pitch", "pitch_difference", "rpm_difference"]].median().fillna(0).round(4).to_dict()
    pitch_limit = _PITCH_DIFFERENCE_M if ship.pitch_unit == "m" else _PITCH_DIFFERENCE_SHARE * abs(usual["pitch"])
    common = has | {
        "min_speed_kn": given.min_speed,
        "max_current_pct": given.max_current,
        "max_sea_state_bft": given.max_sea_state,
        "max_wind_kn": given.max_wind,
        "max_speed_change_kn_min": given.max_speed_change,
        "max_rpm_change_rpm_min": given.max_rpm_change,
        **_between("power_kw", given.power),
        "pitch_offset": usual["pitch_difference"],
        "max_pitch_difference": given.max_pitch_difference[0] if given.max_pitch_difference else pitch_limit,
        "rpm_offset": usual["rpm_difference"],
        "max_rpm_difference": given.max_rpm_difference,
    }
    if not has["has_draft"]:
        loadings = [Loading("all", given.mean_draft)]
    else:
        loadings = [Loading("usual", given.mean_draft)] if given.mean_draft else find_loadings(at_sea)
    bands = [loading.draft_m for loading in loadings if loading.draft_m]
    edges = [0.0, *((lighter[1] + deeper[0]) / 2 for lighter, deeper in pairwise(bands)), _DEEPER_THAN_ANY_M]
    # With no limit of its own, a loading's trim may be anything that is known.
    any_trim = (-_DEEPER_THAN_ANY_M, _DEEPER_THAN_ANY_M) if has["has_draft"] else None
    return [
        common
        | {"loading": loading.name, "nearest_from_m": low, "nearest_to_m": high}
        | _between("draft_m", loading.draft_m)
        | _between("trim_m", given.trim or loading.trim_m or any_trim)
        for loading, (low, high) in zip(loadings, pairwise(edges), strict=True)
    ]


def _between(name: str, limits: tuple[float, float] | None) -> dict[str, float | None]:
    return dict(zip((f"min_{name}", f"max_{name}"), limits or (None, None), strict=True))
