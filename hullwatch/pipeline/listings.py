"""The tables that list what was read, found and fitted."""

from collections import Counter
from dataclasses import asdict
from datetime import timedelta

import pandas as pd

from hullwatch.models.means import between
from hullwatch.models.propeller import fit_slip_line
from hullwatch.pipeline.calibrate import Period
from hullwatch.pipeline.job import Job
from hullwatch.pipeline.performance import Performance
from hullwatch.pipeline.state import ShipState

_MOST_POINTS = 200


def files(state: ShipState) -> pd.DataFrame:
    repeats = sum((Counter(month.repeats) for month in state.months.values()), Counter[str]())
    rows = []
    for path, export in state.exports.items():
        timed = sum(share.records for share in export.months.values())
        outside = sum(share.records for month, share in export.months.items() if month not in state.months)
        strays = outside if export.role == "sensors" else 0
        notes = [
            "It is gone from the exports, and keeps its records until `hullwatch forget`."
            * (export.status == "missing"),
            export.reason,
            f"Dropped {repeats[path]:,} at a time that another row has." * bool(repeats[path]),
            f"Dropped {strays:,} dated years away from the ship's other records." * bool(strays),
        ]
        dropped = export.rows_read - timed + repeats[path] + strays
        reason = " ".join(filter(None, notes)) or None
        rows.append(
            export.model_dump(include={"role", "status", "rows_read"})
            | {"path": path, "rows_dropped": dropped, "reason": reason}
        )
    return pd.DataFrame(rows)


def quality(state: ShipState) -> pd.DataFrame:
    return pd.DataFrame(
        [{"month": first, **vars(check)} for first, own in state.months.items() for check in own.quality]
    )


def filter_funnel(state: ShipState) -> pd.DataFrame:
    return pd.DataFrame([step | {"month": first} for first, own in state.summaries.items() for step in own.funnel])


def propeller_models(job: Job, periods: list[Period], performance: Performance) -> pd.DataFrame:
    rows = []
    for period in periods:
        start = period.calibration.start
        for calibrated in period.calibration.models:
            means = between(performance.means, start, calibrated.end)
            fixed = calibrated.model.min_pitch is None
            slip = fit_slip_line(means[means["loading"] == calibrated.loading]) if fixed else None
            rows.append(
                {
                    "reference_date": start,
                    "known_clean": period.known_clean,
                    "calibrated_from": start,
                    "calibrated_to": calibrated.end - timedelta(days=1),
                    "pitch_unit": None if fixed else job.ship.pitch_unit,
                    "slip_intercept": slip and slip.intercept,
                    "slip_slope": slip and slip.slope,
                    **calibrated.model_dump(include={"loading", "records", "hours"}),
                    **asdict(calibrated.model),
                    **asdict(calibrated.fit),
                }
            )
    return pd.DataFrame(rows)


def calibration_points(periods: list[Period], performance: Performance) -> pd.DataFrame:
    """An even sample of what the latest calibration was fitted on."""
    parts = [pd.DataFrame()]
    for period in [period for period in periods if period.calibration.models][-1:]:
        for calibrated in period.calibration.models:
            own = between(performance.baseline, period.calibration.start, calibrated.end)
            own = own[own["loading"] == calibrated.loading]
            parts.append(own.iloc[:: -(-len(own) // _MOST_POINTS) or 1])
    return pd.concat(parts)


def model_comparison(performance: Performance) -> pd.DataFrame:
    """The calibrations' scores, pooled."""
    scores = pd.DataFrame([asdict(score) for training in performance.trainings.values() for score in training.scores])
    if scores.empty:
        return scores
    errors = ["mape_pct", "bias_pct"]
    scores[errors] = scores[errors].mul(scores["records"], axis="index")
    totals = scores.groupby(["model", "weather"]).sum()
    totals[errors] = totals[errors].div(totals["records"], axis="index")
    return totals.reset_index()
