"""Which of the exports belong to which ship, by their folders and by the ships that they name."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from hullwatch.errors import UnusableFileError
from hullwatch.onboarding.samples import Sample, take_samples
from hullwatch.reading import limits
from hullwatch.reading.containers import is_litter
from hullwatch.reading.selection import ship_letters
from hullwatch.sources.assign import may_be_export
from hullwatch.sources.folder import Entry, Source, read_whole

_FILES_SAMPLED = 12
# Folders that are no ship's name.
_NO_SHIP = re.compile(r"|dexter|samm|[\d_-]{4,10}")


@dataclass
class Survey:
    entries: dict[str, Entry] = field(default_factory=dict)
    # By ship. A sample names its ship only if its file holds others too.
    samples: dict[str, list[Sample]] = field(default_factory=lambda: defaultdict(list))
    # For each file that was sampled: itself, and those with names like it that were not.
    stands_for: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    # By path, with the reason.
    passed_over: dict[str, str] = field(default_factory=dict)


def survey_exports(source: Source, lone_ship: str) -> Survey:
    """Each folder is a ship. Files that lie in no ship's folder are those of `lone_ship`, unless they name others."""
    survey, alike = Survey(), defaultdict[tuple[str, str], list[Entry]](list)
    for entry in sorted(source.entries(), key=lambda entry: entry.path):
        if may_be_export(entry.path):
            survey.entries[entry.path] = entry
            folder = entry.path.rpartition("/")[0].partition("/")[0]
            ship = lone_ship if _NO_SHIP.fullmatch(folder.lower()) else folder
            alike[ship, re.sub(r"[\d_/-]*\d[\d_/-]*", "", entry.path)].append(entry)
        elif not is_litter(entry.path) and PurePosixPath(entry.path).name not in ("events.csv", "fleet.toml"):
            survey.passed_over[entry.path] = "it is no table."
    of_fleets = []
    for (ship, _), entries in alike.items():
        stride, sampled = -(-len(entries) // _FILES_SAMPLED), None
        for place, entry in enumerate(entries):
            if not sampled or place % stride == 0 or entry is entries[-1]:
                samples = _sample(survey, source, entry)
                sampled = entry.path if samples else None
                if _holds_several_ships(samples):
                    of_fleets.append((ship, samples))
                else:
                    survey.samples[ship] += [replace(sample, ship=None) for sample in samples]
            if sampled:
                survey.stands_for[sampled].append(entry.path)
    for folder, samples in of_fleets:
        _share_out(survey, folder, samples)
    return survey


def _sample(survey: Survey, source: Source, entry: Entry) -> list[Sample]:
    try:
        limits.hold_size(entry.size)
        return take_samples(read_whole(source, entry.path), entry.path)
    except UnusableFileError as error:
        survey.passed_over[entry.path] = str(error)
        return []


def _holds_several_ships(samples: list[Sample]) -> bool:
    return len({ship_letters(sample.ship[1]) for sample in samples if sample.ship}) > 1


def _share_out(survey: Survey, folder: str, samples: list[Sample]) -> None:
    """In a ship's own folder, the file serves that ship and those that have folders. Elsewhere, every ship in it."""
    known = {ship_letters(ship): ship for ship, own in survey.samples.items() if own}
    named = {ship_letters(sample.ship[1]) for sample in samples if sample.ship}
    is_ships_folder = ship_letters(folder) in named
    known |= {ship_letters(folder): folder} if is_ships_folder else {}
    for sample in samples:
        if sample.ship and (ship := known.get(ship_letters(sample.ship[1]))):
            survey.samples[ship].append(sample)
        elif sample.ship and not is_ships_folder:
            survey.samples[sample.ship[1].lower().replace("/", "")].append(sample)
