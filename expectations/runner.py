"""Running a suite on a frame."""

import threading
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple, TypeVar

import great_expectations as gx
import numpy as np
import pandas as pd
from great_expectations.core.batch_definition import BatchDefinition
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.execution_engine import pandas_execution_engine
from great_expectations.expectations.expectation import Expectation
from numpy.typing import NDArray

# Each expectation under its name, which is the one in the table `quality`.
Suite = dict[str, Expectation]
Rows = NDArray[np.intp]
Values = NDArray[np.float64]
Name = TypeVar("Name")

# Smaller frames would be hashed for a fingerprint that we never read, which takes as long as validating them.
pandas_execution_engine.HASH_THRESHOLD = 0
# Threads that share a batch definition get each other's results.
_ONE_AT_A_TIME = threading.Lock()
_PASS_OR_FAIL = {"result_format": "BOOLEAN_ONLY"}
_EVERY_ROW = {"result_format": "COMPLETE", "return_unexpected_index_query": False, "partial_unexpected_count": 0}


class Result(NamedTuple):
    success: bool
    # By position. An expectation on a whole column, such as on its mean, names none.
    unexpected_rows: Rows


class BrokenExpectationError(RuntimeError):
    """An expectation raised an error. It then reports no rows, which must not pass for none being bad."""


def run_suite(suite: Mapping[Name, Expectation], frame: pd.DataFrame) -> dict[Name, Result]:
    return _run(suite, frame, _EVERY_ROW)


def failures(suite: Mapping[Name, Expectation], frame: pd.DataFrame) -> dict[Name, Rows]:
    """The rows that fail each expectation that does not pass. Most do pass, and to ask only that costs half as much."""
    failed = {name: suite[name] for name, result in _run(suite, frame, _PASS_OR_FAIL).items() if not result.success}
    return {name: result.unexpected_rows for name, result in run_suite(failed, frame).items()}


def failing_values(suite: Mapping[Name, Expectation], columns: dict[str, Values]) -> dict[Name, Values]:
    """Likewise, for expectations that each judge the values of one column. The columns may differ in length."""
    column_of = {name: str(expectation.dict()["column"]) for name, expectation in suite.items()}
    asked = {name: expectation for name, expectation in suite.items() if len(columns[column_of[name]])}
    # A frame needs columns of one length, and to repeat a column's values does not change whether it passes.
    longest = max(map(len, columns.values()), default=0)
    frame = pd.DataFrame({name: np.resize(values, longest) for name, values in columns.items()}, copy=False)
    found = {name: np.array([]) for name in suite}
    for name, result in _run(asked, frame, _PASS_OR_FAIL).items():
        if not result.success:
            values = columns[column_of[name]]
            detail = run_suite({name: suite[name]}, pd.DataFrame({column_of[name]: values}, copy=False))
            found[name] = values[detail[name].unexpected_rows]
    return found


def _run(suite: Mapping[Name, Expectation], frame: pd.DataFrame, result_format: dict[str, Any]) -> dict[Name, Result]:
    results = dict.fromkeys(suite, Result(True, np.array([], dtype=np.intp)))
    if frame.empty or not suite:
        return results
    # Results come back in any order, and a suite may have two expectations of one type, so each carries its place.
    names = list(suite)
    numbered = [suite[name].copy(update={"meta": {"place": place}}) for place, name in enumerate(names)]
    with _ONE_AT_A_TIME:
        batch = _frames().get_batch({"dataframe": frame.reset_index(drop=True)})
        validation = batch.validate(gx.ExpectationSuite("hullwatch", numbered), result_format=result_format)
    assert len(validation.results) == len(names)
    for result in validation.results:
        assert result.expectation_config
        name = names[result.expectation_config.meta["place"]]
        if messages := _error_messages(result.exception_info):
            raise BrokenExpectationError(f"{name} could not be run: {messages[0]}")
        rows = np.array(result.result.get("unexpected_index_list", []), dtype=np.intp)
        results[name] = Result(bool(result.success), rows)
    return results


@cache
def _frames() -> BatchDefinition[Any]:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("hullwatch").add_dataframe_asset("records")
    return asset.add_batch_definition_whole_dataframe("records")


def _error_messages(exception_info: dict[str, Any]) -> list[str]:
    """It describes one error, or one for each metric that failed."""
    errors = [exception_info] if "raised_exception" in exception_info else exception_info.values()
    return [str(error["exception_message"]) for error in errors if error["raised_exception"]]
