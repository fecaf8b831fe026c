"""The flows' state hooks, which report how a run ended. A deployment's run has no command around it to do that."""

from pathlib import Path
from typing import Any

from prefect import Flow, State
from prefect.client.schemas import FlowRun

from hullwatch.environment import utc_now
from hullwatch.errors import describe_error
from hullwatch.report.notices.failed_runs import send_failure_notice
from hullwatch.text import tell


def print_ending(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """Print the time and the outcome of a deployment's run, or of any run that was cancelled."""
    is_cancelled = state.is_cancelling() or state.is_cancelled()
    if not flow_run.deployment_id and not is_cancelled:
        return
    if is_cancelled:
        outcome = "was cancelled. The next run takes up its work"
    elif not state.is_completed():
        outcome = f"failed: {_describe_failure(state)}"
    elif state.message:
        outcome = f"published, with problems:\n{state.message}"
    else:
        outcome = "published"
    tell(f"{utc_now():%F %T} UTC: {flow.name} {outcome}")


def notify_of_failure(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """Send a notice to the `notify` URLs if a deployment's run failed, or if any run was terminated.

    `hullwatch run` sends the notices of its other failures itself, because it can fail before there is a flow.
    """
    was_terminated = state.is_crashed() and not isinstance(state.data, KeyboardInterrupt)
    if not flow_run.deployment_id and not was_terminated:
        return
    config = Path(flow_run.parameters["config"])
    for problem in send_failure_notice(config, _describe_failure(state)):
        tell(f"A notice was not sent: {problem}")


def _describe_failure(state: State[Any]) -> str:
    # The state holds the exception either directly or in a result record.
    error = getattr(state.data, "result", state.data)
    if isinstance(error, Exception):
        return describe_error(error)
    return state.message or "Prefect gives no cause."
