"""Telling a drifting speed log or torque meter from fouling, by their other witnesses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hullwatch.models.propeller import Floats
from hullwatch.models.trend import Estimate, Nuisance, Rows, Step, Trend
from hullwatch.performance.timeline import Timeline

SPEED_LOG, TORQUE_METER = "speed_log_drift", "torque_meter_drift"
SENSORS = {SPEED_LOG: "speed log", TORQUE_METER: "torque meter"}
# A change with no channel named may be of any sensor.
_LOG_CHANNELS, TORQUE_CHANNELS = ("stw", None), ("power", "torque", "rpm", None)
# An error that is worth an alert, and the one at which an episode begins and ends. 1 % of speed is 3 % of power.
_LIMITS = {SPEED_LOG: (0.012, 0.004), TORQUE_METER: (0.02, 0.007)}
_CREDIBLE_Z, _CREDIBLE_DAYS = 3.0, 4
# A trade's own currents do not average out.
_CURRENTS = 0.003
# Of ΔPower, the share that misleads the propeller as a speed log: little if the hull is foul, all if the blades are.
_MISLEADING = Estimate(0.5, 0.35)
# The days at sea on which a new sensor's zero is taken.
_SETTLING_DAYS = 15


class Errors(NamedTuple):
    """By how much a sensor reads high on each day."""

    values: Floats
    sds: Floats


class Drift(NamedTuple):
    kind: str
    # A logged change of one of these ends it.
    channels: tuple[str | None, ...]
    # The days that it touches.
    rows: range
    size: float


@dataclass(frozen=True)
class SensorCheck:
    delta_power: Trend
    drifts: list[Drift]
    # What the logged changes of sensor did to the hull's readings: as the witnesses have it, and how far they may err.
    offset: Floats
    priors: list[Nuisance]


def in_words(error_pct: float) -> str:
    return f"up to {abs(error_pct):.1f} % {'high' if error_pct > 0 else 'low'}"


def cross_check_sensors(line: Timeline, clean: Rows) -> SensorCheck:
    """`clean` are the days of the calibration."""
    witnesses = _Witnesses(line, clean)
    drifts, offset, priors = (
        [],
        np.zeros(len(line.days)),
        line.shifts(("forward_draft", "aft_draft", "wind_speed"), 0.02),
    )
    speed = (SPEED_LOG, _LOG_CHANNELS, witnesses.log_errors, -line.daily_residuals.corrections.calm["speed"])
    for kind, channels, errors_against, effect in (
        *([speed] if line.daily_residuals.logged.stw else []),
        (TORQUE_METER, TORQUE_CHANNELS, witnesses.torque_errors, 1.0),
    ):
        for sensor_interval, zero, first in _sensor_intervals(line, channels, clean):
            found = list(_episodes(line, kind, errors_against(zero), sensor_interval))
            if found and found[0].rows[0] == sensor_interval.argmax():
                # The sensor changed during the calibration. It is judged by how it began.
                found = list(_episodes(line, kind, errors_against(_settling(line, sensor_interval)), sensor_interval))
            drifts += found
            if kind == SPEED_LOG:
                # A small error raises no alert, and is corrected as far as it can be told from noise.
                values, sds = errors_against(zero)
                small = np.clip(values, -_LIMITS[kind][0], _LIMITS[kind][0])
                offset += effect * sensor_interval * small * values**2 / (values**2 + (2 * sds) ** 2)
            if first is not None:
                value, sd = (np.average(own, weights=zero) for own in errors_against(first))
                offset += effect * value * sensor_interval
                priors.append(Nuisance(effect * sensor_interval.astype(float), float(np.hypot(sd, _LIMITS[kind][1]))))
    return SensorCheck(witnesses.delta_power.against(line.weights(clean)), drifts, offset, priors)


def _sensor_intervals(
    line: Timeline, channels: tuple[str | None, ...], clean: Rows
) -> Iterator[tuple[Rows, Floats, Floats | None]]:
    """For each sensor that the ship has had: its days, the weights of its zero, and those of the first sensor's."""
    first = None
    for start, end in pairwise([0, *line.sensor_changes(channels), len(line.days)]):
        sensor_interval = (line.rows >= start) & (line.rows < end)
        zero = np.maximum(line.weights(sensor_interval & clean), _settling(line, sensor_interval) * bool(start))
        if zero.any():
            yield sensor_interval, zero, first
            first = zero if first is None else first


def _settling(line: Timeline, sensor_interval: Rows) -> Floats:
    return line.weights(sensor_interval & (np.cumsum(line.weights(sensor_interval) > 0) <= _SETTLING_DAYS))


class _Witnesses:
    def __init__(self, line: Timeline, clean: Rows) -> None:
        def steps(channels: tuple[str | None, ...]) -> list[Step]:
            return [Step(row) for row in line.sensor_changes(channels)]

        # A change of loading misleads the propeller, which then cannot vouch for a lone witness unless it is sure.
        self._benefit_of_doubt = 1 if line.daily_residuals.logged.draft else -2
        self._slope, self._days = line.daily_residuals.slip_slope, len(line.days)
        shaft = line.shifts(("power", "torque", "rpm", "pitch"))
        self.delta_power = line.trend("delta_power", line.hull_steps(), shaft + line.shifts((None,)))
        found = [Step(row) for row in self.delta_power.steps]
        self._propeller = line.trend("propeller", found + steps(_LOG_CHANNELS), shaft)
        # The propeller dates a step of the log far better than the GPS can.
        jumps = [Step(row, 0.03, 0) for row in self._propeller.steps if row not in self.delta_power.steps]
        self._gps = (
            line.trend("gps", jumps + steps(_LOG_CHANNELS), line.shifts(("sog",))) if line.has("gps", clean) else None
        )
        self._engine = [
            line.trend(name, steps(TORQUE_CHANNELS), line.shifts((channel,)))
            for name, channel in (("fuel", "fuel"), ("brake", "brake_power"))
            if line.has(name, clean)
        ]

    def _slip(self, zero: Floats) -> Callable[[Floats | float], Errors]:
        """What the propeller makes of the log's error, if the torque meter has a given one."""
        propeller, delta_power = self._propeller.against(zero), self.delta_power.against(zero)

        def given(torque_error: Floats | float) -> Errors:
            fouling = (delta_power.values - torque_error) / self._slope
            values = propeller.values - torque_error / self._slope - _MISLEADING.value * fouling
            doubt = np.hypot(_MISLEADING.sd * fouling, _MISLEADING.value * delta_power.sds / self._slope)
            return Errors(values, np.hypot(propeller.sds, doubt) + 1e-4)

        return given

    def log_errors(self, zero: Floats) -> Errors:
        propeller = self._slip(zero)(0.0)
        if not self._gps:
            return propeller
        gps = self._gps.against(zero)
        by_gps, by_propeller = 1 / (gps.sds**2 + _CURRENTS**2), 1 / propeller.sds**2
        both = by_gps + by_propeller
        agreed = (gps.values * by_gps + propeller.values * by_propeller) / both
        # A new route misleads the GPS, and a pitch that slips misleads the propeller. At odds, the milder is believed.
        at_odds = (gps.values - propeller.values) ** 2 > _CREDIBLE_Z**2 * (1 / by_gps + 1 / by_propeller)
        milder = np.median([gps.values, propeller.values, 0 * agreed], axis=0)
        return Errors(np.where(at_odds, milder, agreed), both**-0.5)

    def torque_errors(self, zero: Floats) -> Errors:
        if not self._engine:
            return Errors(np.zeros(self._days), np.full(self._days, 0.05))
        heard = [trend.against(zero) for trend in self._engine]
        values, sds = np.array([own.values for own in heard]), np.array([own.sds for own in heard])
        # The largest residual counts, since a logger may work brake power out from the torque meter itself.
        largest_residual = abs(values).argmax(axis=0), np.arange(self._days)
        error, slip = values[largest_residual], self._slip(zero)
        corroborated = (values * error > error**2 / 2).sum(axis=0) > 1
        # A lone witness may be the one that drifts. It is overruled where the propeller is likelier with a true meter.
        right, wrong = (-np.log(own.sds) - (own.values / own.sds) ** 2 / 2 for own in (slip(0.0), slip(error)))
        overruled = ~corroborated & (right > wrong + self._benefit_of_doubt)
        return Errors(
            np.where(overruled, 0, error),
            np.where(overruled, np.hypot(error, sds[largest_residual]), sds[largest_residual]),
        )


def _episodes(line: Timeline, kind: str, errors: Errors, sensor_interval: Rows) -> Iterator[Drift]:
    worth_telling, touching = _LIMITS[kind]
    size = abs(errors.values)
    credible = (size > worth_telling) & (size > _CREDIBLE_Z * errors.sds) & (line.days["hours"].to_numpy() > 0)
    edges = np.flatnonzero(np.diff(sensor_interval & (size > touching), prepend=False, append=False)).reshape(-1, 2)
    for start, end in edges.tolist():
        if (own := errors.values[start:end][credible[start:end]]).size >= _CREDIBLE_DAYS:
            yield Drift(
                kind,
                _LOG_CHANNELS if kind == SPEED_LOG else TORQUE_CHANNELS,
                range(start, end),
                float(np.expm1(own[abs(own).argmax()])),
            )
