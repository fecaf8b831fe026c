"""Finding the loading conditions that a ship usually sails in."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

# Logan's band of 32 to 35 ft is 4.5 % of the draft either way.
_HALF_WIDTH = 0.045
# Of the time at sea. A rarer condition would seldom come again.
_LEAST_SHARE = 0.05
# Next to a commoner condition, less than this is only its tail: a voyage or two, too little to calibrate on.
_LEAST_SHARE_BESIDE = 0.25


@dataclass(frozen=True)
class Loading:
    name: str
    draft_m: tuple[float, float] | None = None
    trim_m: tuple[float, float] | None = None


def find_loadings(records: pd.DataFrame) -> list[Loading]:
    """Bands of mean_draft_m and trim_m that do not overlap, from the lightest to the deepest."""
    left = records[["mean_draft_m", "trim_m"]].dropna(subset="mean_draft_m").round(2).sort_values("mean_draft_m")
    total, half = len(left), round(_HALF_WIDTH * left["mean_draft_m"].quantile(0.95), 2)
    bands: list[tuple[float, float, float]] = []
    while len(left):
        drafts = left["mean_draft_m"].to_numpy()
        starts = np.unique(drafts)
        start = starts[np.argmax(drafts.searchsorted(starts + 2 * half, "right") - drafts.searchsorted(starts))]
        inside = left[(drafts >= start) & (drafts <= start + 2 * half)]
        if len(inside) < _LEAST_SHARE * total:
            break
        middle = inside["mean_draft_m"].quantile([0.02, 0.98]).mean()
        low = max([middle - half, *(top for _, top, _ in bands if top <= middle)])
        high = min([middle + half, *(bottom for bottom, _, _ in bands if bottom >= middle)])
        beside = any(bottom - 2 * half < middle < top + 2 * half for bottom, top, _ in bands)
        if not beside or len(inside) >= _LEAST_SHARE_BESIDE * total:
            bands.append((round(low, 2), round(high, 2), inside["trim_m"].median()))
        left = left[(drafts < min(start, low)) | (drafts > max(start + 2 * half, high))]
    bands = sorted(band for band in bands if band[0] < band[1])
    names = {1: ["usual"], 2: ["ballast", "laden"]}.get(len(bands)) or [f"{(a + b) / 2:.1f} m" for a, b, _ in bands]
    return [
        Loading(name, (float(low), float(high)), (round(float(trim - half), 2), round(float(trim + half), 2)))
        for name, (low, high, trim) in zip(names, bands, strict=True)
    ]
