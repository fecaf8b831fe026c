"""What each day's observations add up to."""

from typing import Any

import numpy as np
import pandas as pd

# No engine does a kWh on less, so under this the fuel meter is not working.
_LEAST_KG_KWH = 0.08


def daily_totals(observations: pd.DataFrame) -> list[dict[str, Any]]:
    days, first, counts = np.unique(
        observations["time"].to_numpy().astype("datetime64[D]"), return_index=True, return_counts=True
    )
    seconds, at_sea = observations["duration_s"].to_numpy(), observations["is_at_sea"].to_numpy()
    fuel, power, sog, stw = (
        observations[name].to_numpy() if name in observations else np.full(len(seconds), np.nan)
        for name in ("fuel_kg_h", "power_kw", "sog_kn", "stw_kn")
    )
    power = np.fmax(power, 0)
    metered = fuel >= _LEAST_KG_KWH * power
    rates = {
        "hours_at_sea": at_sea,
        "distance_nm": np.fmax(np.where(np.isnan(sog), stw, sog), 0) * at_sea,
        "metered_t": np.where(metered, fuel, 0) / 1000,
        "metered_kwh": power * metered,
        "unmetered_kwh": power * ~metered,
    }
    totals = {name: np.add.reduceat(rate * seconds, first) / 3600 for name, rate in rates.items()}
    columns = {"date": days, "records": counts, **totals}
    return [
        dict(zip(columns, row, strict=True)) for row in zip(*(own.tolist() for own in columns.values()), strict=True)
    ]
