"""Checking the archived files against their digests, so that damage is found while it can still be repaired."""

from bisect import bisect_right
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from hullwatch.archive.folder import ARCHIVE, Archive
from hullwatch.durable import write_durably

# This file in the warehouse says where the next run continues. Without it, the rotation starts again.
_PROGRESS_FILE = "verified.json"
# An archive of up to this size on disk is checked whole, in about a second.
BYTES_PER_RUN = 64_000_000
# A larger archive is checked within this many runs.
_RUNS_PER_ROTATION = 30
# Opening a file costs as much as checking this many bytes.
_OPENING_COST_BYTES = 20_000
# Decompressing and hashing let other threads run.
_THREADS = 4


class _Progress(BaseModel):
    last_checked: str = ""
    damaged: list[str] = []


class Verification(NamedTuple):
    """The number of files that a run checked, and those that are damaged or missing."""

    checked: int
    damaged: set[str]


def known_damage(warehouse: Path) -> list[str]:
    """Return the archived files that the latest verification found damaged or missing."""
    return _load_progress(warehouse).damaged


def verify_in_rotation(warehouse: Path, files: Collection[str]) -> Verification:
    """Check the next share of these archived files, and check again those that were found damaged before."""
    archive = Archive(warehouse / ARCHIVE)
    progress = _load_progress(warehouse)
    in_order = sorted(files)
    sizes = {file: archive.size_on_disk(file) for file in in_order}
    costs = {file: max(size, _OPENING_COST_BYTES) for file, size in sizes.items()}
    budget = max(BYTES_PER_RUN, sum(costs.values()) / _RUNS_PER_ROTATION)

    # A file that is missing or empty is found at once, since that costs nothing.
    damaged_before = set(progress.damaged)
    to_check = {file for file in in_order if not sizes[file] or file in damaged_before}
    start = bisect_right(in_order, progress.last_checked)
    for file in in_order[start:] + in_order[:start]:
        if budget <= 0:
            break
        budget -= costs[file]
        to_check.add(file)
        progress.last_checked = file
    files_to_check = sorted(to_check)
    with ThreadPoolExecutor(_THREADS) as pool:
        verdicts = pool.map(archive.is_sound, files_to_check)
        progress.damaged = [file for file, is_sound in zip(files_to_check, verdicts, strict=True) if not is_sound]
    write_durably(warehouse / _PROGRESS_FILE, progress.model_dump_json().encode())
    return Verification(len(to_check), set(progress.damaged))


def _load_progress(warehouse: Path) -> _Progress:
    try:
        return _Progress.model_validate_json((warehouse / _PROGRESS_FILE).read_bytes())
    except (OSError, ValidationError):
        return _Progress()
