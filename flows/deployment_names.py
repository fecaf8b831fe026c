"""What a fleet's deployments are called on a Prefect server that other fleets may use too."""

import hashlib
import socket
import uuid
from dataclasses import dataclass
from pathlib import Path

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import DeploymentFilter, DeploymentFilterName, FlowFilter, FlowFilterName
from prefect.client.schemas.responses import DeploymentResponse

from hullwatch.config.fleet import Fleet
from hullwatch.durable import write_durably
from hullwatch.text import slug


@dataclass(frozen=True)
class FleetIdentity:
    """No one of these tells fleets apart: containers share paths and change their host, and a copy shares the id."""

    config: Path
    # Random, and kept in the warehouse.
    fleet_id: str
    host: str

    @classmethod
    def of(cls, fleet: Fleet) -> "FleetIdentity":
        file = fleet.warehouse / "fleet_id"
        if not file.is_file():
            write_durably(file, uuid.uuid4().hex[:12].encode())
        return cls(fleet.path, file.read_text("utf-8").strip(), socket.gethostname())

    @property
    def tags(self) -> list[str]:
        return [f"fleet:{self.fleet_id}", f"host:{self.host}"]

    def owns(self, config: Path, tags: list[str]) -> bool:
        """Whether a deployment with this parameter and these tags is this fleet's."""
        has_id, has_host = (tag in tags for tag in self.tags)
        is_from_first_release = not any(tag.startswith("fleet:") for tag in tags)
        if config == self.config or (has_host and config.resolve() == self.config.resolve()):
            return has_id or has_host or is_from_first_release
        # The fleet's folder has moved.
        return has_id and not config.exists()


def deployment_name(identity: FleetIdentity) -> str:
    """The name that it has already; else its folder's; else that with a suffix."""
    plain = slug(identity.config.parent.name)
    taken = {deployment.name: deployment for deployment in _nightly_deployments(plain)}
    for name, deployment in sorted(taken.items()):
        if identity.owns(Path(str(deployment.parameters.get("config"))), deployment.tags):
            return name
    suffix = hashlib.sha256(f"{identity.config} {identity.fleet_id}".encode()).hexdigest()[:6]
    return f"{plain}-{suffix}" if plain in taken else plain


def _nightly_deployments(name: str) -> list[DeploymentResponse]:
    """Those of this name, with or without a suffix."""
    with get_client(sync_client=True) as client:
        alike = client.read_deployments(
            flow_filter=FlowFilter(name=FlowFilterName(any_=["nightly"])),
            deployment_filter=DeploymentFilter(name=DeploymentFilterName(like_=name)),
        )
    return [deployment for deployment in alike if name in (deployment.name, deployment.name.rpartition("-")[0])]
