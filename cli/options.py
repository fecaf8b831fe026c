"""The options that the commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    """How a command prints its rows."""

    table = "table"
    csv = "csv"
    json = "json"


FLEET_TOML = Path("fleet.toml")

Config = Annotated[Path, typer.Option("--config", "-c", metavar="PATH", help="The fleet's settings.")]
FormatOption = Annotated[Format, typer.Option("--format", help="How rows are printed.")]
# Every command accepts this flag, even if it does not use it, because `main` looks for it when a command fails.
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show Prefect's log, and tracebacks.")]
ShipName = Annotated[str, typer.Argument(metavar="SHIP", help="The ship's name.")]
