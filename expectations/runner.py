"""Running a Great Expectations suite on a frame.

`run_suite` takes any suite, and uses `Batch.validate`. That call spends nine tenths of its time on working out which
metrics each expectation needs, however small the frame is. The built-in suites are run for every channel of every
ship, so `failures` has Great Expectations work that out once for each expectation, and reuses the plan.
"""

import logging
import threading
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import great_expectations as gx
import numpy as np
import pandas as pd
from great_expectations.core.batch_definition import BatchDefinition
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.execution_engine import PandasExecutionEngine, pandas_execution_engine
from great_expectations.expectations.expectation import Expectation
from great_expectations.validator.metric_configuration import MetricConfiguration
from great_expectations.validator.validation_graph import MetricEdge, ValidationGraph
from numpy.typing import NDArray

# A suite holds each expectation under the name that it has in the table `quality`.
Suite = dict[str, Expectation]
# Rows are given by their positions in a frame, not by their index labels.
Rows = NDArray[np.intp]
Values = NDArray[np.float64]

# A frame under this size is hashed for a fingerprint that we never read, which takes as long as validating it.
pandas_execution_engine.HASH_THRESHOLD = 0

# Threads that share a batch definition get each other's results. The lock also guards the shared plans.
_LOCK = threading.Lock()
_RESULT_FORMATS: dict[str, dict[str, Any]] = {
    "success": {"result_format": "BOOLEAN_ONLY"},
    "rows": {"result_format": "COMPLETE", "return_unexpected_index_query": False, "partial_unexpected_count": 0},
}

_logger = logging.getLogger(__name__)


class Result(NamedTuple):
    """The outcome of one expectation."""

    success: bool
    # This is empty for an expectation on a whole column, such as on its mean.
    unexpected_rows: Rows


class BrokenExpectationError(RuntimeError):
    """An expectation raised an error. It then reports no rows, which must not be taken to mean that none are bad."""


def run_suite(suite: Suite, frame: pd.DataFrame) -> dict[str, Result]:
    """Return the result of each expectation, in the suite's order. An empty frame passes them all.

    Raises BrokenExpectationError if an expectation cannot be run.
    """
    results = dict.fromkeys(suite, Result(True, np.array([], dtype=np.intp)))
    if frame.empty or not suite:
        return results

    # Results come back in any order, and a suite may have two expectations of one type, so each carries its position.
    names = list(suite)
    numbered = [suite[name].copy(update={"meta": {"position": position}}) for position, name in enumerate(names)]
    with _LOCK:
        batch = _batch_definition().get_batch({"dataframe": frame.reset_index(drop=True)})
        validation = batch.validate(gx.ExpectationSuite("hullwatch", numbered), result_format=_RESULT_FORMATS["rows"])

    assert len(validation.results) == len(names)
    for outcome in validation.results:
        assert outcome.expectation_config
        name = names[outcome.expectation_config.meta["position"]]
        messages = _error_messages(outcome.exception_info)
        if messages:
            raise BrokenExpectationError(f"{name} could not be run: {messages[0]}")
        results[name] = _to_result(outcome)
    return results


def failures(suite: Suite, frame: pd.DataFrame) -> dict[str, Rows]:
    """Return the positions of the unexpected rows, for each expectation that does not pass.

    Raises BrokenExpectationError if an expectation cannot be run.
    """
    if frame.empty:
        return {}
    try:
        # Most expectations pass, and asking only whether they do costs half as much as asking for their rows.
        verdicts = _run_plans(suite, frame, "success")
        failed = {name: suite[name] for name, result in verdicts.items() if not result.success}
        results = _run_plans(failed, frame, "rows")
    except Exception:
        # Either an expectation is broken, and `run_suite` says which, or this version of Great Expectations has
        # changed the internals that plans use, and `run_suite` still works.
        _logger.debug("The suite could not be run from its plans.", exc_info=True)
        results = run_suite(suite, frame)
    return {name: result.unexpected_rows for name, result in results.items() if not result.success}


def failing_values(suite: Suite, column: str, values: Values) -> dict[str, Values]:
    """Return those of `values` that fail each expectation of a suite on one column. All expectations are listed."""
    failed = failures(suite, pd.DataFrame({column: values}, copy=False))
    return {name: values[failed.get(name, [])] for name in suite}


@cache
def _batch_definition() -> BatchDefinition[Any]:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("hullwatch").add_dataframe_asset("records")
    return asset.add_batch_definition_whole_dataframe("records")


def _error_messages(exception_info: dict[str, Any]) -> list[str]:
    """Return the messages in `exception_info`, which describes either one error or one for each metric that failed."""
    errors = [exception_info] if "raised_exception" in exception_info else exception_info.values()
    return [str(error["exception_message"]) for error in errors if error["raised_exception"]]


def _to_result(outcome: Any) -> Result:
    details = outcome.get("result") or {}
    rows = np.array(details.get("unexpected_index_list", []), dtype=np.intp)
    return Result(bool(outcome["success"]), rows)


@dataclass(frozen=True)
class _Plan:
    """What Great Expectations has to compute to judge one expectation, on any frame."""

    # These are the metrics that the expectation reads, by name.
    metrics: dict[str, MetricConfiguration]
    # The edges link those metrics to all others that they depend on.
    edges: list[MetricEdge]
    runtime_configuration: dict[str, Any]


# The key is the expectation's type, its arguments and the result format, so equal expectations share a plan.
_PLANS: dict[tuple[type, str, str], _Plan] = {}


def _run_plans(suite: Suite, frame: pd.DataFrame, result_format: str) -> dict[str, Result]:
    """Do what `Validator.graph_validate` does, but with plans that are kept between calls."""
    if not suite:
        return {}
    with _LOCK:
        engine = PandasExecutionEngine()
        engine.load_batch_data("records", frame.reset_index(drop=True))
        plans = {name: _plan_for(expectation, result_format, engine) for name, expectation in suite.items()}
        graph = ValidationGraph(engine, [edge for plan in plans.values() for edge in plan.edges])
        computed, _ = graph.resolve({"catch_exceptions": False}, show_progress_bars=False)

        results = {}
        for name, plan in plans.items():
            metrics = {metric_name: computed[metric.id] for metric_name, metric in plan.metrics.items()}
            # The public `metrics_validate` would work out the plan again before it called this method.
            outcome = suite[name]._validate(metrics, plan.runtime_configuration, engine)
            results[name] = _to_result(outcome)
    return results


def _plan_for(expectation: Expectation, result_format: str, engine: PandasExecutionEngine) -> _Plan:
    key = (type(expectation), repr(expectation.dict(exclude_defaults=True)), result_format)
    if key not in _PLANS:
        runtime_configuration = {"result_format": dict(_RESULT_FORMATS[result_format])}
        dependencies = expectation.get_validation_dependencies(engine, runtime_configuration)
        graph = ValidationGraph(engine)
        for metric in dependencies.get_metric_configurations():
            graph.build_metric_dependency_graph(metric, runtime_configuration)
        _PLANS[key] = _Plan(
            dependencies.metric_configurations, graph.edges, {"result_format": dependencies.result_format}
        )
    return _PLANS[key]
