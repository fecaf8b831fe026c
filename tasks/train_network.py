"""Train the neural network on each calibration's days, and score it beside the other models."""

from hullwatch.analysis.corrections import with_water_ratio
from hullwatch.models.comparison import compare_models
from hullwatch.models.network import fit_network
from hullwatch.records.means import between, means_over
from hullwatch.tasks.results import CalibrationResult, NetworkResult, Training
from hullwatch.tasks.stage import ShipRun, log, ship_stage
from hullwatch.units import next_month
from hullwatch.warehouse.keys import stage_key


@ship_stage("train network")
def train_network(ship: ShipRun) -> ShipRun:
    calibrated, earlier = ship.result(CalibrationResult), ship.earlier(NetworkResult).trainings
    trainings, trained = {}, 0
    for calibration in (period.window for period in calibrated.periods if not period.is_before_its_window):
        if not calibration.clean_until:
            continue
        start, end = calibration.start, calibration.end
        months = {
            first: month for first, month in calibrated.months.items() if start < next_month(first) and first < end
        }
        key = stage_key("train network", start, end, ship.settings.length, [month.key for month in months.values()])
        if not (training := ship.reuse.find(earlier.get(start), key, months)):
            blocks = ship.store.read_frame(*(month.blocks for month in months.values()))
            means = with_water_ratio(between(means_over(blocks, 10), start, end), ship.settings.length)
            means = means.dropna(subset="speed_kn")
            training = Training(key=key, network=fit_network(means), scores=compare_models(means))
            trained += 1
        trainings[start] = training
    log(f"{ship.name}: trained {trained} of {len(trainings)} networks", show=False)
    return ship.with_result(NetworkResult(trainings=trainings))
