"""The power that cold or warm water takes, by the ITTC's correction. It is never fitted: a season looks like slime."""

import numpy as np
import pandas as pd

from hullwatch.models.propeller import Floats
from hullwatch.units import KNOT_M_S

STANDARD_C = 15.0
# Sea water of 35 g/kg, from ITTC 7.5-02-01-03: °C, kinematic viscosity in m²/s, and density in kg/m³.
_CELSIUS = (0, 5, 10, 15, 20, 25, 30, 35)
_VISCOSITY = (1.843e-6, 1.576e-6, 1.360e-6, 1.189e-6, 1.051e-6, 0.937e-6, 0.843e-6, 0.763e-6)
_DENSITY = (1028.1, 1027.7, 1027.0, 1026.0, 1024.8, 1023.4, 1021.8, 1020.0)
# Of a merchant ship's calm-water resistance at service speed, 70 to 90 % is viscous.
_VISCOUS_SHARE = 0.8
# The friction line is so flat that a ship of half or twice this length changes the correction by a twentieth.
_USUAL_LENGTH_M = 200.0
# A ship does not leave a sea in less, so a reading stands for this long.
_READING_STANDS = pd.Timedelta(days=3)


def power_ratio(celsius: Floats | float, speed_kn: Floats | float, length_m: float | None) -> Floats:
    """Calm-water power in water of that temperature, over the power at 15 °C and the same speed."""

    def friction(temperature: Floats | float) -> Floats:
        reynolds = speed_kn * KNOT_M_S * (length_m or _USUAL_LENGTH_M) / np.interp(temperature, _CELSIUS, _VISCOSITY)
        return np.asarray(0.075 / (np.log10(reynolds) - 2) ** 2)

    density = np.interp(celsius, _CELSIUS, _DENSITY) / np.interp(STANDARD_C, _CELSIUS, _DENSITY)
    return np.asarray(density * (1 + _VISCOUS_SHARE * (friction(celsius) / friction(STANDARD_C) - 1)))


def with_water_ratio(blocks: pd.DataFrame, length_m: float | None) -> pd.DataFrame:
    """With the column water_ratio, which is NaN where no temperature was logged for days."""
    logged = blocks.loc[blocks["water_temperature_c"].notna(), ["time", "water_temperature_c"]]
    celsius = pd.merge_asof(blocks[["time"]], logged, on="time", direction="nearest", tolerance=_READING_STANDS)
    speed = blocks["speed_kn"].fillna(blocks["sog_kn"]).to_numpy()
    return blocks.assign(water_ratio=power_ratio(celsius["water_temperature_c"].to_numpy(float), speed, length_m))
