"""Calibrate the propeller after each docking, and put every month through the baseline filter that this sets."""

from datetime import date

from hullwatch.models import calibration
from hullwatch.models.calibration import CalibratedPeriod, Calibration, calibrate_periods, limits_between
from hullwatch.records.baseline import baseline_filter, min_logged_speed_kn
from hullwatch.records.partitions import month_rows
from hullwatch.tasks.results import CalibrationResult, CalibrationWindow, FilteredMonth, Month, ObservationResult
from hullwatch.tasks.stage import ShipRun, log, months_between, ship_stage
from hullwatch.units import next_month
from hullwatch.warehouse.keys import stage_key

# Two years of blocks take some 30 MB.
_MONTHS_AT_ONCE = 24


@ship_stage("calibrate")
def calibrate(ship: ShipRun) -> ShipRun:
    observed = ship.result(ObservationResult)
    months = observed.months
    if not months:
        log(f"{ship.name}: has no logger to calibrate", show=False)
        return ship.with_result(CalibrationResult())
    earlier = ship.earlier(CalibrationResult)
    days = observed.logged_days()
    min_speed_kn = min_logged_speed_kn(ship.settings, days)
    windows: dict[str, CalibrationWindow] = {}

    def calibrate_between(start: date, end: date) -> Calibration:
        settings = ship.settings
        inside = months_between(months, start, end)
        limits = (settings.calibration_days, settings.baseline, settings.pitch_unit, min_speed_kn)
        key = stage_key("calibrate", start, end, limits, [month.key for month in inside.values()])
        window = ship.reuse.find(earlier.windows.get(key), key, inside)
        if not window:
            files = ship.store.paths(month.parquet for month in inside.values())
            fitted = calibration.calibrate(ship.name, settings, min_speed_kn, files, start, end)
            window = CalibrationWindow(key=key, calibration=fitted)
        windows[key] = window
        return window.calibration

    periods = calibrate_periods(days, ship.events, ship.settings, calibrate_between)
    filtered = _filter_months(ship, months, periods, earlier.months)

    fitted = sum(window is not earlier.windows.get(key) for key, window in windows.items())
    passed = sum(month.funnel[-1].records_left for month in filtered.values())
    log(f"{ship.name}: fitted {fitted} of {len(windows)} calibrations; {passed:,} records pass the filter", show=False)
    return ship.with_result(CalibrationResult(windows=windows, periods=periods, months=filtered))


def _filter_months(
    ship: ShipRun, months: dict[date, Month], periods: list[CalibratedPeriod], earlier: dict[date, FilteredMonth]
) -> dict[date, FilteredMonth]:
    keys = {}
    filtered = {}
    for first, month in months.items():
        keys[first] = stage_key("calibrate", month.key, limits_between(periods, first, next_month(first)))
        if reusable := ship.reuse.find(earlier.get(first), keys[first], [first]):
            filtered[first] = reusable

    changed = [first for first in months if first not in filtered]
    for start in range(0, len(changed), _MONTHS_AT_ONCE):
        batch = changed[start : start + _MONTHS_AT_ONCE]
        files = ship.store.paths(months[first].parquet for first in batch)
        with baseline_filter(ship.name, files, limits_between(periods, batch[0], next_month(batch[-1]))) as records:
            blocks = records.blocks()
            funnel = records.funnel()
        times = blocks["time"].to_numpy()
        for first in batch:
            filtered[first] = FilteredMonth(
                key=keys[first],
                blocks=ship.store.write_table(f"blocks-{first:%Y-%m}", blocks[month_rows(times, first)]),
                funnel=[step for step in funnel if step.month == first],
            )
    return dict(sorted(filtered.items()))
