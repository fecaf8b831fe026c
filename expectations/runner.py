"""Running a suite on a frame."""

import threading
from functools import cache
from typing import Any

import great_expectations as gx
import numpy as np
import pandas as pd
from great_expectations.core.batch_definition import BatchDefinition
from great_expectations.data_context.types.base import ProgressBarsConfig
from numpy.typing import NDArray

from hullwatch.expectations.suites import Suite

# Threads that share a batch definition get each other's results.
_ONE_AT_A_TIME = threading.Lock()
_EVERY_ROW = {"result_format": "COMPLETE", "return_unexpected_index_query": False, "partial_unexpected_count": 0}


@cache
def _frames() -> BatchDefinition[Any]:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("hullwatch").add_dataframe_asset("records")
    return asset.add_batch_definition_whole_dataframe("records")


def _validate(suite: Suite, frame: pd.DataFrame) -> list[gx.core.ExpectationValidationResult]:
    name, expectations = suite
    if not expectations:
        return []
    with _ONE_AT_A_TIME:
        batch = _frames().get_batch({"dataframe": frame})
        results = batch.validate(gx.ExpectationSuite(name, expectations), result_format=_EVERY_ROW).results
    # An expectation that broke reports no rows, which must not pass for none being bad.
    if broken := [result.exception_info for result in results if not result.result]:
        raise RuntimeError(f"the suite {name} could not be run: {broken[0]}")
    return results


def unexpected_rows(suite: Suite, frame: pd.DataFrame) -> dict[str, NDArray[np.intp]]:
    """For each column that the suite tests, the rows that fail."""
    return {
        result.expectation_config.kwargs["column"]: np.array(result.result["unexpected_index_list"], dtype=np.intp)
        for result in _validate(suite, frame)
        if result.expectation_config
    }


def missing_columns(suite: Suite, columns: list[str]) -> list[str]:
    (result,) = _validate(suite, pd.DataFrame(columns=columns))
    return [] if result.success else list(result.result["details"]["mismatched"]["missing"])
