"""The sensors that are checked, their errors on each day, and the episodes in which an error is worth an alert."""

from typing import NamedTuple

import numpy as np

from hullwatch.analysis.parameters import SensorParameters
from hullwatch.analysis.regression import Flags, Floats, find_runs


class Sensor(NamedTuple):
    alert_kind: str
    name: str
    # A logged change of one of these channels ends an episode. A change that names none may be of any sensor.
    channels: tuple[str | None, ...]
    # The error that is worth an alert, and the one at which an episode begins and ends: logarithms, or metres.
    alert_error: float
    episode_error: float
    is_in_metres: bool = False


# These limits are judgement. The log's and the torque meter's alerts come at errors of 2 to 4 points of penalty, since
# 1 % of speed is 3 % of power. An unlogged shaft generator or a change of fuel moves the fuel by up to 15 %. Half a
# metre at one end is about 2 points of penalty, and twice what a crew's ballasting varies by.
SPEED_LOG = Sensor("speed_log_drift", "speed log", ("stw", None), 0.012, 0.004)
TORQUE_METER = Sensor("torque_meter_drift", "torque meter", ("torque", "power", "rpm", None), 0.02, 0.007)
FUEL_METER = Sensor("fuel_meter_drift", "fuel meter", ("fuel", None), 0.17, 0.05)
FORWARD_GAUGE = Sensor("draft_gauge_drift", "forward draft gauge", ("forward_draft", None), 0.5, 0.15, True)
AFT_GAUGE = Sensor("draft_gauge_drift", "aft draft gauge", ("aft_draft", None), 0.5, 0.15, True)


class SensorErrors(NamedTuple):
    """By how much a sensor reads high on each day."""

    values: Floats
    sds: Floats


class Drift(NamedTuple):
    sensor: Sensor
    rows: range
    # At its largest: a logarithm, or metres.
    error: float

    @property
    def size_pct(self) -> float | None:
        return None if self.sensor.is_in_metres else 100 * float(np.expm1(self.error))

    def __str__(self) -> str:
        size = f"{abs(self.error):.1f} m" if self.size_pct is None else f"{abs(self.size_pct):.1f} %"
        return f"up to {size} {'high' if self.error > 0 else 'low'}"


def find_drifts(
    sensor: Sensor, errors: SensorErrors, is_read: Flags, within: Flags, parameters: SensorParameters
) -> list[Drift]:
    """Return the runs of days `within` in which the error is credibly large on enough of the days that were read."""
    size = abs(errors.values)
    is_credible = (size > sensor.alert_error) & (size > parameters.credible_z * errors.sds) & is_read
    drifts = []
    for start, end in find_runs(within & (size > sensor.episode_error)):
        credible_errors = errors.values[start:end][is_credible[start:end]]
        if len(credible_errors) >= parameters.credible_days:
            largest = credible_errors[abs(credible_errors).argmax()]
            drifts.append(Drift(sensor, range(start, end), float(largest)))
    return drifts


def is_drifting(drifts: list[Drift], day_count: int) -> Flags:
    """Flag the days that one of these drifts touches."""
    flags = np.zeros(day_count, dtype=bool)
    for drift in drifts:
        flags[drift.rows.start : drift.rows.stop] = True
    return flags
