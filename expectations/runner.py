"""Running a suite on a frame."""

import threading
from functools import cache
from typing import Any

import great_expectations as gx
import numpy as np
import pandas as pd
from great_expectations.core.batch_definition import BatchDefinition
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.execution_engine import pandas_execution_engine
from numpy.typing import NDArray

from hullwatch.expectations.suites import Suite

# Smaller frames would be hashed for a fingerprint that we never read, which takes as long as validating them.
pandas_execution_engine.HASH_THRESHOLD = 0
# Threads that share a batch definition get each other's results.
_ONE_AT_A_TIME = threading.Lock()
_EVERY_ROW = {"result_format": "COMPLETE", "return_unexpected_index_query": False, "partial_unexpected_count": 0}


@cache
def _frames() -> BatchDefinition[Any]:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("hullwatch").add_dataframe_asset("records")
    return asset.add_batch_definition_whole_dataframe("records")


def _validate(suite: Suite, frame: pd.DataFrame) -> dict[str, dict[str, Any]]:
    with _ONE_AT_A_TIME:
        batch = _frames().get_batch({"dataframe": frame})
        validation = batch.validate(gx.ExpectationSuite("hullwatch", list(suite.values())), result_format=_EVERY_ROW)
    # An expectation that broke reports no rows, which must not pass for none being bad.
    if broken := [result.exception_info for result in validation.results if not result.result]:
        raise RuntimeError(f"a suite could not be run: {broken[0]}")
    by_type = {
        result.expectation_config.type: result.result for result in validation.results if result.expectation_config
    }
    return {name: by_type[expectation.expectation_type] for name, expectation in suite.items()}


def unexpected_rows(suite: Suite, frame: pd.DataFrame) -> dict[str, NDArray[np.intp]]:
    """The rows that fail each expectation."""
    results = _validate(suite, frame) if len(frame) else {name: {"unexpected_index_list": []} for name in suite}
    return {name: np.array(result["unexpected_index_list"], dtype=np.intp) for name, result in results.items()}


def missing_columns(suite: Suite, columns: list[str]) -> list[str]:
    (result,) = _validate(suite, pd.DataFrame(columns=columns)).values()
    return list(result.get("details", {}).get("mismatched", {}).get("missing", []))
