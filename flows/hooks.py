"""How the end of a run is heard of. A deployment's run has no command around it to print anything."""

from pathlib import Path
from typing import Any

from prefect import Flow, State
from prefect.client.schemas import FlowRun

from hullwatch.environment import utc_now
from hullwatch.errors import describe_error
from hullwatch.report.notices.failed_runs import send_failure_notice
from hullwatch.text import tell


def print_ending(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    is_cancelled = state.is_cancelling() or state.is_cancelled()
    if not (flow_run.deployment_id or is_cancelled):
        return
    if is_cancelled:
        ending = "was cancelled. The next run takes up its work"
    elif not state.is_completed():
        ending = f"failed: {_cause(state)}"
    else:
        ending = f"published, with problems:\n{state.message}" if state.message else "published"
    tell(f"{utc_now():%F %T} UTC: {flow.name} {ending}")


def notify_of_failure(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """`hullwatch run` does this itself, since it can fail before there is a flow. It cannot when it is terminated."""
    was_terminated = state.is_crashed() and not isinstance(state.data, KeyboardInterrupt)
    if flow_run.deployment_id or was_terminated:
        for problem in send_failure_notice(Path(flow_run.parameters["config"]), _cause(state)):
            tell(f"A notice was not sent: {problem}")


def _cause(state: State[Any]) -> str:
    error = getattr(state.data, "result", state.data)
    return describe_error(error) if isinstance(error, Exception) else state.message or "Prefect gives no cause."
