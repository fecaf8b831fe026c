"""Reading the user's own suite: the JSON file, saved by Great Expectations, that `expectations` names in fleet.toml."""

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

# The suite may name these columns of `observations` and `noon_reports`. Each maps to its channel in `quality`.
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


def read_user_suite(fleet: Fleet, ship: str) -> str | None:
    """Return the JSON text of the named ship's suite, or None if it has no suite.

    Raises UsageError if the file cannot be read, or if any expectation in it is invalid.
    """
    setting = fleet.ship(ship).expectations
    if not setting:
        return None
    path = fleet.settings_file(setting)
    section = "defaults" if setting == fleet.settings.defaults.expectations else f"ships.{ship}"
    location = f"{fleet.path}: {section}.expectations: {path}"
    try:
        # Given bytes, `json` detects their encoding.
        document = json.loads(path.read_bytes())
        text = json.dumps(document, allow_nan=False)
    except OSError as error:
        raise UsageError(
            f"{location}: {error.strerror}. Name a suite's JSON file, from the folder of fleet.toml."
        ) from None
    except ValueError as error:
        raise UsageError(f"{location}: this is not valid JSON: {error}. Save the suite again.") from None
    try:
        parse_suite(text)
    except ValueError as error:
        raise UsageError(f"{location}: {error}.") from None
    return text


@contextmanager
def using_user_suite(text: str | None, ship: Ship, failure: type[Exception]) -> Iterator[Suite]:
    """Yield the suite that `read_user_suite` returned as `text`, or an empty suite if there is none.

    If an expectation cannot be run inside the block, `failure` is raised with the name of the ship's suite file.
    """
    if not text:
        yield {}
        return
    try:
        yield parse_suite(text)
    except BrokenExpectationError as error:
        raise failure(f"{ship.expectations}: {error}. Correct that expectation.") from None


def parse_suite(text: str) -> Suite:
    """Return the suite in a JSON text. Raises ValueError, with a message for the user, if it is invalid.

    An expectation is named by `name` in its `meta`, or else by its type. A name that is already taken gets a number.
    """
    document = json.loads(text)
    entries = document.get("expectations") if isinstance(document, dict) else None
    if not isinstance(entries, list):
        raise ValueError('it has no list of "expectations". Save a suite with its to_json_dict()')
    parameters = document.get("suite_parameters")
    if not isinstance(parameters, dict):
        parameters = {}

    suite: Suite = {}
    for number, entry in enumerate(entries, 1):
        try:
            expectation = _parse_expectation(entry, parameters)
        except ValueError as error:
            raise ValueError(f"expectation {number}: {error}") from None
        suite[_unused_name(expectation, suite)] = expectation
    return suite


def columns_of(expectation: Expectation) -> list[str]:
    """Return the columns whose values an expectation judges. An expectation on the whole table has none."""
    columns = []
    for attribute in ("column", "column_A", "column_B"):
        column = getattr(expectation, attribute, None)
        if column:
            columns.append(column)
    columns.extend(getattr(expectation, "column_list", None) or ())
    return columns


def _unused_name(expectation: Expectation, suite: Suite) -> str:
    meta = expectation.meta or {}
    preferred_name = str(meta.get("name") or expectation.expectation_type)
    name = preferred_name
    number = 1
    while name in suite or name in _BUILT_IN_NAMES:
        number += 1
        name = f"{preferred_name}_{number}"
    return name


def _parse_expectation(entry: Any, parameters: dict[str, Any]) -> Expectation:
    expectation_type = None
    if isinstance(entry, dict):
        # Great Expectations before version 1.0 wrote "expectation_type".
        expectation_type = entry.get("type") or entry.get("expectation_type")
    if not expectation_type:
        raise ValueError('it has no "type". Give one, such as "expect_column_values_to_be_between"')

    arguments = _substitute_parameters(entry.get("kwargs", {}), parameters)
    try:
        configuration = ExpectationConfiguration(type=expectation_type, kwargs=arguments, meta=entry.get("meta"))
        expectation: Expectation = configuration.to_domain_obj()
    except (GreatExpectationsError, ValueError, TypeError) as error:
        reason = " ".join(str(error).split()).rstrip(".")
        raise ValueError(f'Great Expectations refuses it: {reason}. Correct its "type" or "kwargs"') from None
    for column in columns_of(expectation):
        if column not in CHANNEL_OF_COLUMN:
            raise ValueError(unknown("column", column, CHANNEL_OF_COLUMN))
    return expectation


def _substitute_parameters(value: Any, parameters: dict[str, Any]) -> Any:
    """Replace each {"$PARAMETER": name} by its value in the suite's `suite_parameters`."""
    if not isinstance(value, dict):
        return value
    if "$PARAMETER" not in value:
        return {key: _substitute_parameters(item, parameters) for key, item in value.items()}
    name = str(value["$PARAMETER"])
    if name not in parameters:
        raise ValueError(
            f'nothing gives a value to the $PARAMETER "{name}". Write the value in its place, or under '
            '"suite_parameters" in this file'
        )
    return parameters[name]
