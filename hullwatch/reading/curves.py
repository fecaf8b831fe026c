"""Reading and checking the file of a ship's sea-trial or model-test curves."""

import math
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from hullwatch.channels import CHANNELS
from hullwatch.config.fleet import Fleet
from hullwatch.config.sea_trial import Curve, SeaTrial
from hullwatch.errors import OtherColumnsError, UnusableFileError, UsageError
from hullwatch.reading import limits
from hullwatch.reading.containers import open_sheets
from hullwatch.reading.header import Found, plain
from hullwatch.reading.numbers import read_numbers
from hullwatch.reading.sheets import Row
from hullwatch.reading.table import is_all_text, is_blank
from hullwatch.units import units_of

COLUMNS = {"mean_draft_m": "mean_draft", "speed_kn": "stw", "power_kw": "power"}
# No displacement ship's power rises with a lower or a higher power of its speed, from one point to the next.
_EXPONENTS = (1.5, 8.0)
# A bulb that leaves the water can make the lighter draft the costlier, but not by more than this.
_LIGHTER_COSTS_MORE = 1.25


class CurvesError(UnusableFileError):
    """The file has the columns of curves, and values that no ship's have."""


def read_sea_trial(fleet: Fleet, ship: str) -> SeaTrial | None:
    """Raises UsageError unless the curves could be a ship's."""
    if not (reference := fleet.ship(ship).reference):
        return None
    path = fleet.settings_file(reference.curves)
    try:
        return SeaTrial(read_curves(path), reference.water_temperature)
    except (OSError, UnusableFileError) as error:
        cause = f"{error.strerror}. Name it from the folder of fleet.toml." if isinstance(error, OSError) else error
        raise UsageError(f"{fleet.path}: ships.{ship}.reference.curves: {path}: {cause}") from None


def read_curves(path: Path) -> tuple[Curve, ...]:
    points: dict[float, dict[float, float]] = defaultdict(dict)
    for draft, speed, power in _table(path).to_numpy().tolist():
        if points[draft].setdefault(speed, power) != power:
            raise CurvesError(f"it has two powers for {speed:g} kn at {draft:g} m. Keep one.")
    curves = tuple(
        Curve(draft, tuple(sorted(own)), tuple(own[speed] for speed in sorted(own)))
        for draft, own in sorted(points.items())
    )
    for curve in curves:
        _check_shape(curve)
    for lighter, deeper in pairwise(curves):
        ratios = lighter.powers_kw / np.exp(deeper.log_power(np.array(lighter.speeds_kn)))
        if (ratios > _LIGHTER_COSTS_MORE).mean() > 0.5:
            raise CurvesError(
                f"it needs far more power at {lighter.mean_draft_m:g} m than at {deeper.mean_draft_m:g} m. "
                "Check that the drafts are not swapped."
            )
    return curves


def _table(path: Path) -> pd.DataFrame:
    wanted, rows, places = list(map(plain, COLUMNS)), list[Row](), None
    limits.hold_size(path.stat().st_size, limits.MAX_SETTINGS_MB)
    for _, sheet in open_sheets(path.read_bytes(), path.name, limits.MAX_SETTINGS_MB, may_be_cut=False):
        for row in sheet.rows():
            names = [plain(str(cell)) for cell in row]
            if set(wanted) <= set(names):
                places = [names.index(name) for name in wanted]
            elif places and not (is_blank(row) or is_all_text(row)):
                rows.append([row[place] if place < len(row) else "" for place in places])
    if not places:
        raise OtherColumnsError(f"no header has the columns {', '.join(COLUMNS)}. Start with those.")
    if not rows:
        raise CurvesError("it has a header and no rows. Write a row for each draft and speed.")
    cells = pd.DataFrame(rows, columns=list(COLUMNS), dtype=object)
    return pd.DataFrame({header: _numbers(cells[header], header) for header in COLUMNS})


def _numbers(cells: "pd.Series[str]", header: str) -> "pd.Series[float]":
    channel = CHANNELS[COLUMNS[header]]
    numbers = read_numbers(cells, Found(0, header, channel, units_of(channel.dimensions[0])[0]))
    # 4.232 is a draft of about four metres, and a power of about four thousand kilowatts.
    doubted = next(iter(numbers.doubts), ".")
    likely = {".": ",", ",": "."}[doubted] if header == "power_kw" else doubted
    values = pd.Series(numbers.settled(next(iter(numbers.marks), likely)))
    if (wrong := ~values.between(0, channel.high, inclusive="right")).any():
        raise CurvesError(
            f'"{cells[wrong].iloc[0]}" under {header} is not a number above 0 and up to {channel.high:,g}. '
            "Check it and its unit."
        )
    return values


def _check_shape(curve: Curve) -> None:
    where = f"at {curve.mean_draft_m:g} m"
    if len(curve.speeds_kn) < 2:
        raise CurvesError(f"it has only one speed {where}. Give at least two for each draft.")
    for (speed, power), (faster, more) in pairwise(zip(curve.speeds_kn, curve.powers_kw, strict=True)):
        if not _EXPONENTS[0] <= math.log(more / power) / math.log(faster / speed) <= _EXPONENTS[1]:
            raise CurvesError(
                f"{where}, power goes from {power:,g} kW at {speed:g} kn to {more:,g} kW at {faster:g} kn, and a "
                "ship's rises with about the cube of its speed. Check those rows."
            )
