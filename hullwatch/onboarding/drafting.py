"""Drafting a commented fleet.toml from a look at the exports."""

import json
import re
import tomllib
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import pandas as pd
from pydantic import ValidationError

from hullwatch.channels import CHANNELS, lacking
from hullwatch.config.ship import ROLES, Role, Ship
from hullwatch.errors import UnusableFileError
from hullwatch.onboarding.guessing import guess_columns
from hullwatch.onboarding.names import understand
from hullwatch.onboarding.samples import Sample, take_sample
from hullwatch.reading import limits
from hullwatch.reading.containers import TABLE_SUFFIXES, is_litter
from hullwatch.reading.header import plain
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.reader import read_export
from hullwatch.sources.assign import role_of
from hullwatch.sources.folder import Entry, Source, read_whole

_FILES_SAMPLED = 12

_PREAMBLE = """\
# The fleet's settings. Paths are relative to this file, and a quantity is text with its unit, metric or US.
exports = {exports}
# warehouse = "warehouse"
# publish = "s3://bucket/tables"   # where copies of the monthly tables go
# schedule = "0 2 * * *"           # for `hullwatch serve`: cron, UTC

# Any ship's key can stand here, for all ships.
[defaults]
# timezone = "UTC"                 # of timestamps that carry no offset
# date_order = "dmy"               # or "mdy"; only where the files cannot settle it
# calibration_days = 90
# fuel = {{ type = "hfo", price_per_t = 550 }}
# cleaning_cost = 30000
# currency = "USD"
"""


@dataclass
class Draft:
    text: str
    # For each ship, how it was recognised.
    ships: dict[str, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)


def quoted(text: str | list[str]) -> str:
    """A JSON string, or a list of them, is one in TOML too."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def draft_fleet(source: Source, exports: str, lone_ship: str) -> Draft:
    """Each folder is a ship. Files that lie in no ship's folder are those of `lone_ship`."""
    ships: dict[str, list[Entry]] = defaultdict(list)
    for entry in source.entries():
        if (
            PurePosixPath(entry.path.lower()).suffix in TABLE_SUFFIXES
            and not is_litter(entry.path)
            and entry.path != "events.csv"
        ):
            folder = entry.path.rpartition("/")[0].partition("/")[0]
            ships[lone_ship if re.fullmatch(r"|dexter|samm|[\d_-]{4,10}", folder.lower()) else folder].append(entry)
    draft = Draft(_PREAMBLE.format(exports=quoted(exports)))
    for name, entries in sorted(ships.items()):
        _draft_ship(draft, source, name, entries)
    return draft


def _draft_ship(draft: Draft, source: Source, name: str, entries: list[Entry]) -> None:
    key = f"ships.{name if re.fullmatch(r'[A-Za-z0-9_-]+', name) else quoted(name)}"
    samples, doubts = _samples(source, entries)
    # A file with drafts or a sea state, and nothing from the shaft, is a logbook.
    roles: dict[Role, list[Sample]] = {role: [] for role in ROLES}
    for sample in samples:
        channels = {own.channel for header in sample.values if (own := understand(str(header)))}
        is_logbook = channels & {"forward_draft", "aft_draft", "sea_state"} and not channels & {
            "rpm",
            "power",
            "torque",
        }
        roles["logbook" if is_logbook else "sensors"].append(sample)
    if not roles["sensors"]:
        draft.doubts += [*doubts, f"{name}: none of its files looks like a sensor log, so it is left out."]
        return
    tables = {role: _tables(key, name, role, own, roles, doubts) for role, own in roles.items() if own}
    text = "".join(tables.values())
    try:
        ship = Ship.model_validate(tomllib.loads(f"[{key}]\n{text}")["ships"][name])
        doubts += _try_out(source, name, ship, samples)
    except ValidationError:
        text = "".join(f"# {line}\n" if line else "\n" for line in text.splitlines())
    notes = "".join(f"# Check: {' '.join(doubt.split())}\n" for doubt in doubts)
    draft.text += f'\n[{key}]\n# coating = "ablative"\n# length = "200 m"\n# wetted_surface = "7600 m2"\n{notes}{text}'
    draft.ships[name] = "a guessed column map" if ".columns]" in text else "the DEXTER and SAMM layout"
    draft.doubts += doubts


def _samples(source: Source, entries: list[Entry]) -> tuple[list[Sample], list[str]]:
    kinds: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        kinds[re.sub(r"[\d_/-]*\d[\d_/-]*", "", entry.path)].append(entry)
    samples, doubts = [], []
    for entry in (entry for own in kinds.values() for entry in own[:: -(-len(own) // _FILES_SAMPLED)]):
        try:
            limits.hold_size(entry.size)
            samples.append(take_sample(read_whole(source, entry.path), entry.path))
        except UnusableFileError as error:
            doubts.append(f"{entry.path}: {error}")
    return samples, doubts


def _tables(
    key: str, name: str, role: Role, samples: list[Sample], roles: dict[Role, list[Sample]], doubts: list[str]
) -> str:
    """The ship's tables for one role, as far as the defaults will not do."""
    others = [sample.path for own, group in roles.items() if own != role for sample in group]
    text = ""
    if not all(role_of(sample.path, name, Ship()) == role for sample in samples):
        patterns = sorted({_pattern(sample.path, [own.path for own in samples], others) for sample in samples})
        text = f"\n[{key}.{role}]\nfiles = {quoted(patterns[0] if len(patterns) == 1 else patterns)}\n"
    spelling = {plain(header): header for sample in reversed(samples) for header in sample.values.columns}
    usual = {plain(header) for column in Ship().columns(role).mapped.values() for header in column.name}
    if len(usual & spelling.keys()) >= len(usual) / 2 and plain(samples[0].time[0]) == plain(
        Ship().columns(role).time.name[0]
    ):
        return text
    values = pd.concat(
        [sample.values.rename(columns=lambda header: spelling[plain(header)]) for sample in samples], ignore_index=True
    )
    guesses = guess_columns(values, {header: unit for sample in samples for header, unit in sample.units.items()})
    time = Counter(sample.time for sample in samples).most_common(1)[0][0]
    also = sorted({plain(s.time[0]): s.time[0] for s in samples if plain(s.time[0]) != plain(time[0])}.values())
    text += f"\n[{key}.{role}.columns]\ntime = {{ name = {quoted(time[0] if len(time) == 1 else list(time))}"
    text += f", also = {quoted(also)} }}\n" if also else " }\n"
    guesses = {channel: guess for channel, guess in guesses.items() if role == "sensors" or CHANNELS[channel].slow}
    for channel, guess in guesses.items():
        unit, names = (
            guess.unit.name if guess.unit else "",
            guess.headers[0] if len(guess.headers) == 1 else guess.headers,
        )
        text += f"{channel} = {{ name = {quoted(names)}, unit = {quoted(unit)} }}"
        text += f"   # check: the unit is a guess, because {guess.doubt}\n" if guess.doubt else "\n"
    used = {header for guess in guesses.values() for header in guess.headers}
    if unused := [header for header in values.columns if header not in used]:
        text += f"# Not used: {quoted(unused)}\n"
    if guessed := [
        f"{channel} ({guess.unit.name})" for channel, guess in guesses.items() if guess.doubt and guess.unit
    ]:
        doubts.append(f"{name}: the files do not state these units, so they are guesses: {', '.join(guessed)}.")
    if role == "sensors" and (groups := lacking(guesses)):
        needed = " and ".join(" or ".join(group) for group in groups)
        doubts.append(
            f"{name}: could not tell which column is {needed}. Add it to the map, and take the # off its lines."
        )
    if role == "sensors" and (
        absent := [
            c
            for c in ("stw", "sog", "wind_speed", "aft_draft")
            if c not in guesses and not (roles["logbook"] and c == "aft_draft")
        ]
    ):
        doubts.append(
            f"{name}: found no column for {', '.join(absent)}. Add any that it has: each sharpens the figures."
        )
    return text


def _pattern(path: str, own: list[str], others: list[str]) -> str:
    """The widest pattern that takes in this file, and those to come, but none of the other role's."""
    parts = [re.sub(r"([*?\[])", r"[\1]", part) for part in path.split("/")]
    for depth in range(1, len(parts)):
        if not any(other.startswith("/".join(path.split("/")[:depth]) + "/") for other in others):
            return "/".join([*parts[:depth], "*"])
    start = re.split(r"\d|\.", parts[-1])[0]
    ending = PurePosixPath(path).suffix if not start or len({PurePosixPath(p).suffix for p in own}) == 1 else ""
    return "/".join([*parts[:-1], f"{start or '[0-9]'}*{ending}"])


def _try_out(source: Source, name: str, ship: Ship, samples: list[Sample]) -> list[str]:
    """Read one file of each header as a run would."""
    doubts = []
    for sample in {(sample.time, *sample.values.columns): sample for sample in samples}.values():
        try:
            if role := role_of(sample.path, name, ship):
                read_export(read_whole(source, sample.path), sample.path, ReadOptions.of(name, ship, role))
        except UnusableFileError as error:
            doubts.append(f"{sample.path} would be set aside: {error}")
    return doubts
