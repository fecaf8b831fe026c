"""Setting a ship's steady sailing against its calibrations: the headline, the propeller's models and the network."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from hullwatch.condition.hull import Condition, follow_hull
from hullwatch.models.comparison import compare_models
from hullwatch.models.means import between, means_over
from hullwatch.models.network import fit_network
from hullwatch.months import next_month
from hullwatch.pipeline.calibrate import Period
from hullwatch.pipeline.job import Job
from hullwatch.pipeline.state import Summary, Training, key_of

_FOR_THE_KPIS = ["time", "loading", "records", "rpm", "pitch", "power_kw", "speed_kn"]


@dataclass(frozen=True)
class Performance:
    # The blocks of baseline records, with clean_power_kw and clean_speed_kn at equal rpm and pitch.
    baseline: pd.DataFrame
    # Ten-minute means, with network_power_kw.
    means: pd.DataFrame
    trainings: dict[str, Training]
    conditions: list[Condition]


def measure(
    job: Job, periods: list[Period], summaries: dict[date, Summary], before: dict[str, Training]
) -> Performance:
    blocks = job.store.read_frame(*(summary.blocks for summary in summaries.values()))
    means = means_over(blocks, 10).assign(network_power_kw=np.nan)
    conditions = follow_hull(means_over(blocks, 30), [p.epoch() for p in periods if p.calibration.models], job.events)
    baseline = blocks.loc[blocks["is_baseline"], _FOR_THE_KPIS].assign(clean_power_kw=np.nan, clean_speed_kn=np.nan)
    trainings = {}
    for period in periods:
        start, models = period.calibration.start, period.calibration.models
        if not models:
            continue
        own = between(baseline, start, period.end)
        for calibrated in models:
            rows = own[own["loading"] == calibrated.loading]
            baseline.loc[rows.index, ["clean_power_kw", "clean_speed_kn"]] = np.column_stack(
                calibrated.model.predict(rows)
            )
        end = period.epoch().clean_until
        window = [first for first in summaries if start < next_month(first) and first < end]
        key = key_of(start, end, [summaries[first].key for first in window])
        if key in before and not any(map(job.redoes, window)):
            trainings[key] = before[key]
        else:
            clean = between(means, start, end)
            trainings[key] = Training(network=fit_network(clean), scores=compare_models(clean))
        if network := trainings[key].network:
            rows = between(means, start, period.end)
            means.loc[rows.index, "network_power_kw"] = network.predict(rows)
    return Performance(baseline, means, trainings, conditions)
