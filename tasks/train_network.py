"""Train the neural network on each calibration's days, and score it beside the other models."""

from collections.abc import Iterable

from hullwatch.analysis.corrections import with_water_ratio
from hullwatch.models.calibration import Calibration
from hullwatch.models.comparison import compare_models
from hullwatch.models.network import fit_network
from hullwatch.records.means import between, means_over
from hullwatch.tasks.results import CalibrationResult, FilteredMonth, NetworkResult, Training
from hullwatch.tasks.stage import ShipRun, log, months_between, ship_stage
from hullwatch.warehouse.keys import stage_key


@ship_stage("train network")
def train_network(ship: ShipRun) -> ShipRun:
    calibrated = ship.result(CalibrationResult)
    earlier = ship.earlier(NetworkResult).trainings
    trainings = {}
    trained_count = 0
    for period in calibrated.periods:
        calibration = period.window
        if period.is_before_its_window or not calibration.clean_until:
            continue
        months = months_between(calibrated.months, calibration.start, calibration.end)
        month_keys = [month.key for month in months.values()]
        key = stage_key("train network", calibration.start, calibration.end, ship.settings.length, month_keys)
        training = ship.reuse.find(earlier.get(calibration.start), key, months)
        if not training:
            training = _train(ship, key, calibration, months.values())
            trained_count += 1
        trainings[calibration.start] = training
    log(f"{ship.name}: trained {trained_count} of {len(trainings)} networks", show=False)
    return ship.with_result(NetworkResult(trainings=trainings))


def _train(ship: ShipRun, key: str, calibration: Calibration, months: Iterable[FilteredMonth]) -> Training:
    blocks = ship.store.read_frame(*(month.blocks for month in months))
    means = between(means_over(blocks, 10), calibration.start, calibration.end)
    means = with_water_ratio(means, ship.settings.length).dropna(subset="speed_kn")
    return Training(key=key, network=fit_network(means), scores=compare_models(means))
