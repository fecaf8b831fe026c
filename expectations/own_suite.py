"""The suite that a user names in `expectations`, as Great Expectations saves it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from great_expectations.exceptions import GreatExpectationsError
from great_expectations.expectations.expectation import Expectation
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

from hullwatch.channels import CHANNELS, REPORT_TOTALS
from hullwatch.config.fleet import Fleet
from hullwatch.config.ship import Ship
from hullwatch.errors import UsageError, unknown
from hullwatch.expectations.runner import BrokenExpectationError, Suite

# The columns of `observations` and `noon_reports` that it may name, each with its channel in `quality`.
CHANNEL_OF_COLUMN = {channel.column: channel.name for channel in (*CHANNELS.values(), *REPORT_TOTALS.values())}
_BUILT_IN_NAMES = (
    "complete",
    "not_sentinel",
    "in_range",
    "not_frozen",
    "power_matches_torque",
    "unique_time",
    "plausible",
)


def read_own_suite(fleet: Fleet, ship: str) -> str | None:
    """The text of the ship's suite, if it has one. Raises UsageError unless all of it can be used."""
    if not (place := fleet.ship(ship).expectations):
        return None
    section = "defaults" if place == fleet.settings.defaults.expectations else f"ships.{ship}"
    where = f"{fleet.path}: {section}.expectations: {fleet.settings_file(place)}"
    try:
        # json tells the encoding by itself.
        text = json.dumps(json.loads(fleet.settings_file(place).read_bytes()), allow_nan=False)
    except OSError as error:
        raise UsageError(
            f"{where}: {error.strerror}. Name a suite's JSON file, from the folder of fleet.toml."
        ) from None
    except ValueError as error:
        raise UsageError(f"{where}: this is not valid JSON: {error}. Save the suite again.") from None
    try:
        parse_suite(text)
    except ValueError as error:
        raise UsageError(f"{where}: {error}.") from None
    return text


@contextmanager
def using_own_suite(text: str | None, ship: Ship, failure: type[Exception]) -> Iterator[Suite]:
    """Yield the suite, which is empty without `text`. If it cannot be run, raise `failure` with the file's name."""
    try:
        yield parse_suite(text) if text else {}
    except BrokenExpectationError as error:
        if not text:
            raise
        raise failure(f"{ship.expectations}: {error}. Correct that expectation.") from None


def parse_suite(text: str) -> Suite:
    """Each expectation is named by `name` in its `meta`, or else by its type; a name that is taken gets a number."""
    document = json.loads(text)
    entries = document.get("expectations") if isinstance(document, dict) else None
    if not isinstance(entries, list):
        raise ValueError('it has no list of "expectations". Save a suite with its to_json_dict()')
    suite: Suite = {}
    for number, entry in enumerate(entries, 1):
        try:
            expectation = _parse_expectation(entry, document.get("suite_parameters"))
        except ValueError as error:
            raise ValueError(f"expectation {number}: {error}") from None
        name = wanted = str((expectation.meta or {}).get("name") or expectation.expectation_type)
        copy = 1
        while name in suite or name in _BUILT_IN_NAMES:
            copy += 1
            name = f"{wanted}_{copy}"
        suite[name] = expectation
    return suite


def columns_of(expectation: Expectation) -> list[str]:
    """The columns whose values it judges."""
    single = [getattr(expectation, key, None) for key in ("column", "column_A", "column_B")]
    return [*filter(None, single), *(getattr(expectation, "column_list", None) or ())]


def _parse_expectation(entry: Any, parameters: Any) -> Expectation:
    # Versions before 1.0 wrote "expectation_type".
    if not isinstance(entry, dict) or not (kind := entry.get("type") or entry.get("expectation_type")):
        raise ValueError('it has no "type". Give one, such as "expect_column_values_to_be_between"')
    arguments = _with_parameters(entry.get("kwargs", {}), parameters if isinstance(parameters, dict) else {})
    try:
        configuration = ExpectationConfiguration(type=kind, kwargs=arguments, meta=entry.get("meta"))
        expectation: Expectation = configuration.to_domain_obj()
    except (GreatExpectationsError, ValueError, TypeError) as error:
        said = " ".join(str(error).split()).rstrip(".")
        raise ValueError(f'Great Expectations refuses it: {said}. Correct its "type" or "kwargs"') from None
    for column in columns_of(expectation):
        if column not in CHANNEL_OF_COLUMN:
            raise ValueError(unknown("column", column, CHANNEL_OF_COLUMN))
    return expectation


def _with_parameters(value: Any, parameters: dict[str, Any]) -> Any:
    """Replace each {"$PARAMETER": name} by its value in the suite's `suite_parameters`."""
    if not isinstance(value, dict):
        return value
    if "$PARAMETER" not in value:
        return {key: _with_parameters(item, parameters) for key, item in value.items()}
    name = str(value["$PARAMETER"])
    if name not in parameters:
        raise ValueError(
            f'nothing gives a value to the $PARAMETER "{name}". Write the value in its place, or under '
            '"suite_parameters" in this file'
        )
    return parameters[name]
