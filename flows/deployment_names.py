"""Naming a fleet's deployments on a Prefect server that other fleets may use too."""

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
    """The facts by which a fleet recognises its own deployments.

    No single one of them tells fleets apart. Containers share paths and change their host names, and a copy of a
    fleet's folder has the same id.
    """

    # The path of fleet.toml.
    config: Path
    # A random id, which is kept in the warehouse.
    fleet_id: str
    host: str

    @classmethod
    def of(cls, fleet: Fleet) -> "FleetIdentity":
        """Return the fleet's identity, and give it an id if it has none."""
        id_file = fleet.warehouse / "fleet_id"
        if not id_file.is_file():
            write_durably(id_file, uuid.uuid4().hex[:12].encode())
        return cls(config=fleet.path, fleet_id=id_file.read_text("utf-8").strip(), host=socket.gethostname())

    @property
    def tags(self) -> list[str]:
        """Return the tags of the fleet's deployments: that of its id, and that of its host."""
        return [f"fleet:{self.fleet_id}", f"host:{self.host}"]

    def owns(self, deployment: DeploymentResponse) -> bool:
        """Return whether a deployment is this fleet's, judging by its tags and its parameter `config`."""
        config = Path(str(deployment.parameters.get("config")))
        id_tag, host_tag = self.tags
        has_same_id = id_tag in deployment.tags
        has_same_host = host_tag in deployment.tags
        has_same_config = config == self.config or (has_same_host and config.resolve() == self.config.resolve())
        if has_same_config:
            # The first release did not tag its deployments.
            is_untagged = not any(tag.startswith("fleet:") for tag in deployment.tags)
            return has_same_id or has_same_host or is_untagged
        # If the deployment's fleet.toml is gone, the folder has moved. If it is still there, this fleet is a copy.
        return has_same_id and not config.exists()


def choose_deployment_name(identity: FleetIdentity) -> str:
    """Return the name for a fleet's deployments.

    A fleet keeps the name that it has on the server. A new fleet takes its folder's name, with a suffix if another
    fleet has that name.
    """
    folder_name = slug(identity.config.parent.name)
    existing = {deployment.name: deployment for deployment in _read_nightly_deployments(folder_name)}
    for name in sorted(existing):
        if identity.owns(existing[name]):
            return name
    if folder_name not in existing:
        return folder_name
    suffix = hashlib.sha256(f"{identity.config} {identity.fleet_id}".encode()).hexdigest()[:6]
    return f"{folder_name}-{suffix}"


def _read_nightly_deployments(name: str) -> list[DeploymentResponse]:
    """Return the server's deployments of the nightly flow that have this name, with or without a suffix."""
    with get_client(sync_client=True) as client:
        candidates = client.read_deployments(
            flow_filter=FlowFilter(name=FlowFilterName(any_=["nightly"])),
            deployment_filter=DeploymentFilter(name=DeploymentFilterName(like_=name)),
        )
    return [deployment for deployment in candidates if name in (deployment.name, deployment.name.rpartition("-")[0])]
