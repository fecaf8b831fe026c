"""Finding the loading conditions that a ship usually sails in."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

# Logan's band of 32 to 35 ft is 4.5 % of the draft either way.
_HALF_WIDTH_SHARE = 0.045
# A condition needs this share of the time at sea. A rarer one would seldom come again.
_MIN_SHARE = 0.05
# Next to a commoner condition, less than this is only its tail: a voyage or two, too little to calibrate on.
_MIN_SHARE_NEXT_TO_ANOTHER = 0.25
_NAMES_BY_COUNT = {1: ["usual"], 2: ["ballast", "laden"]}


@dataclass(frozen=True)
class Loading:
    """A loading condition, with its limits of mean draft and of trim."""

    name: str
    draft_m: tuple[float, float] | None = None
    trim_m: tuple[float, float] | None = None


class _Band(NamedTuple):
    low_m: float
    high_m: float
    trim_m: float


def find_loadings(records: pd.DataFrame) -> list[Loading]:
    """Return bands of ``mean_draft_m`` and ``trim_m`` that do not overlap, from the lightest to the deepest."""
    known = records[["mean_draft_m", "trim_m"]].dropna(subset="mean_draft_m").round(2).sort_values("mean_draft_m")
    half_width = round(_HALF_WIDTH_SHARE * known["mean_draft_m"].quantile(0.95), 2)
    bands = sorted(band for band in _find_bands(known, half_width) if band.low_m < band.high_m)
    names = _NAMES_BY_COUNT.get(len(bands)) or [f"{(band.low_m + band.high_m) / 2:.1f} m" for band in bands]
    loadings = []
    for name, band in zip(names, bands, strict=True):
        trim_limits = (round(float(band.trim_m - half_width), 2), round(float(band.trim_m + half_width), 2))
        loadings.append(Loading(name, (float(band.low_m), float(band.high_m)), trim_limits))
    return loadings


def _find_bands(records: pd.DataFrame, half_width: float) -> list[_Band]:
    """Take the fullest band out of the records, which are in order of draft, until the rest are too few."""
    width = 2 * half_width
    bands: list[_Band] = []
    remaining = records
    while len(remaining):
        drafts = remaining["mean_draft_m"].to_numpy()
        starts = np.unique(drafts)
        counts = drafts.searchsorted(starts + width, "right") - drafts.searchsorted(starts)
        start = starts[counts.argmax()]
        inside = remaining[(drafts >= start) & (drafts <= start + width)]
        if len(inside) < _MIN_SHARE * len(records):
            break

        middle = inside["mean_draft_m"].quantile([0.02, 0.98]).mean()
        low = max([middle - half_width, *(band.high_m for band in bands if band.high_m <= middle)])
        high = min([middle + half_width, *(band.low_m for band in bands if band.low_m >= middle)])
        is_next_to_another = any(band.low_m - width < middle < band.high_m + width for band in bands)
        if not is_next_to_another or len(inside) >= _MIN_SHARE_NEXT_TO_ANOTHER * len(records):
            bands.append(_Band(round(low, 2), round(high, 2), inside["trim_m"].median()))
        remaining = remaining[(drafts < min(start, low)) | (drafts > max(start + width, high))]
    return bands
