"""Running a suite on a frame."""

import threading
from functools import cache
from typing import Any, NamedTuple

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


def run_suite(suite: Suite, frame: pd.DataFrame) -> dict[str, Result]:
    return _run(suite, frame, _EVERY_ROW)


def failures(suite: Suite, frame: pd.DataFrame) -> dict[str, Rows]:
    """The rows that fail each expectation that does not pass. Most do pass, and to ask only that costs half as much."""
    failed = {name: suite[name] for name, result in _run(suite, frame, _PASS_OR_FAIL).items() if not result.success}
    return {name: result.unexpected_rows for name, result in run_suite(failed, frame).items()}


def failing_values(suite: Suite, column: str, values: Values) -> dict[str, Values]:
    """For a suite on one column: the values that fail each expectation."""
    failed = failures(suite, pd.DataFrame({column: values}, copy=False))
    return {name: values[failed.get(name, [])] for name in suite}


def _run(suite: Suite, frame: pd.DataFrame, result_format: dict[str, Any]) -> dict[str, Result]:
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
