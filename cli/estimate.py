"""`estimate`: what-if figures from published formulas."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from enum import StrEnum
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hullwatch.cli.options import FLEET_TOML, Config, Format, Formatted, Verbose
from hullwatch.cli.output import show
from hullwatch.cli.particulars import Particulars, amount, quantity
from hullwatch.errors import UsageError, unknown
from hullwatch.text import tell
from hullwatch.units import DAYS_A_YEAR, NAUTICAL_MILE_M, find_unit

if TYPE_CHECKING:
    from hullwatch.papers.daidola import Economics

app = typer.Typer(help="What-if figures from published formulas. Needs no warehouse.", no_args_is_help=True)


def _text(words: str, panel: str | None = None) -> Any:
    return typer.Option(help=words, metavar="QUANTITY", rich_help_panel=panel)


def _money(words: str) -> Any:
    return typer.Option(help=words, rich_help_panel="Economics")


Ship = Annotated[str | None, typer.Option("--ship", help="Take the particulars from this ship of fleet.toml.")]
Diameter = Annotated[str | None, _text("Such as 6.85m.", "Propeller")]
Pitch = Annotated[str | None, _text("Such as 4.789m.", "Propeller")]
Blades = Annotated[int | None, typer.Option(help="The number of blades.", rich_help_panel="Propeller")]
AreaRatio = Annotated[float | None, typer.Option(help="Expanded area ratio.", rich_help_panel="Propeller")]
Advance = Annotated[
    float | None,
    typer.Option(help="Advance ratio J. By default 0.686 of the pitch ratio.", rich_help_panel="Propeller"),
]
Speed = Annotated[str | None, _text("Such as 16kn.")]


class Model(StrEnum):
    calculation = "calculation"
    tables = "tables"


def _show(rows: Iterable[Mapping[str, object]], form: Format) -> None:
    rows = list(rows)
    names = list(dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row))
    show(names, [[row.get(name) for name in names] for row in rows], form)


@app.command()
def blades(
    rubert: Annotated[
        str | None, typer.Option(help="The blades' grade on the Rubert gauge, A to F. By default D.")
    ] = None,
    foul_release: Annotated[bool, typer.Option("--foul-release", help="A foul-release coat, not a grade.")] = False,
    diameter: Diameter = None,
    pitch: Pitch = None,
    blades: Blades = None,
    area_ratio: AreaRatio = None,
    advance: Advance = None,
    rpm: Annotated[float | None, typer.Option(help="The propeller's rpm. By default the ship's usual, or 100.")] = None,
    ship: Ship = None,
    config: Config = FLEET_TOML,
    form: Formatted = Format.table,
    verbose: Verbose = False,
) -> None:
    """What rough blades cost in efficiency and power (Atlar); with --ship, what a polish is worth a year."""
    from hullwatch.decisions import what_if
    from hullwatch.papers import atlar

    surfaces = atlar.RUBERT_UM | {"foul-release": atlar.FOUL_RELEASE_UM}
    if rubert and foul_release:
        raise UsageError("Give --rubert or --foul-release, not both.")
    rubert = rubert or ("foul-release" if foul_release else "D")
    surface = rubert.upper() if len(rubert) == 1 else rubert.lower().replace("_", "-")
    if surface not in surfaces:
        raise UsageError(f"--rubert: {unknown('grade', rubert, surfaces)}.")
    given = Particulars(config, ship)
    propeller = given.propeller(diameter, pitch, blades, area_ratio)
    advance = given.take("advance", advance, default=propeller.usual_advance)
    row: dict[str, Any] = what_if.blades(propeller, advance, given.take("rpm", rpm, default=100), surfaces[surface])
    if ship and surface != "foul-release":
        fuel = given.known.get("fuel")
        row["polish_worth_per_year"] = fuel and fuel * DAYS_A_YEAR * row["extra_power_pct"] / 100
        if not fuel:
            tell(
                f"What a polish is worth needs ships.{ship}.fuel.price_per_t, and a `hullwatch run` that calibrates it."
            )
    _show([{"surface": surface} | row], form)


@app.command()
def hull(
    length: Annotated[str | None, _text("At the waterline, such as 400ft.")] = None,
    wetted_surface: Annotated[str | None, _text("Such as 20000ft2.")] = None,
    speed: Speed = None,
    surface: Annotated[
        str, typer.Option(help="One of Kempf's: plates, butts, new, copper, repainted, sand or barnacles.")
    ] = "new",
    power: Annotated[
        str | None, _text("The clean ship's power at that speed. Without it, the speed loss is too high.")
    ] = None,
    ship: Ship = None,
    config: Config = FLEET_TOML,
    form: Formatted = Format.table,
    verbose: Verbose = False,
) -> None:
    """A hull's friction by five methods, and the power and speed that a surface costs (Woods Hole)."""
    from hullwatch.decisions import what_if
    from hullwatch.papers.woods_hole import KEMPF

    if surface not in KEMPF:
        raise UsageError(f"--surface: {unknown('surface', surface, KEMPF)}.")
    given = Particulars(config, ship)
    sizes = given.take("length", length, "length"), given.take("wetted-surface", wetted_surface, "area")
    knots = given.take("speed", speed, "speed")
    given.insist()
    _show(what_if.hull(*sizes, knots, surface, quantity("power", power, "power") if power else None), form)


@app.command()
def lifetime(
    fouling: Annotated[str, _text("The roughness that fouling adds in a year.")] = "10um",
    wear: Annotated[str, _text("The roughness that wear adds in a year.")] = "20um",
    dock_every: Annotated[str, _text("The time between dry docks, or never.")] = "2.5y",
    restore_every: Annotated[
        str, _text("The time between restorations of the blades, such as 10y, or never.")
    ] = "never",
    life: Annotated[str, _text("The ship's life.")] = "25y",
    model: Annotated[Model, typer.Option(help="Efficiency from the blades' drag, or from Daidola's tables.")] = (
        Model.calculation
    ),
    speed: Speed = None,
    diameter: Diameter = None,
    pitch: Pitch = None,
    blades: Blades = None,
    area_ratio: AreaRatio = None,
    advance: Advance = None,
    ore_carrier: Annotated[
        str | None, _text("Daidola's ore carrier, at 5000hp, 10000hp and so on to 30000hp.", "Economics")
    ] = None,
    capital: Annotated[float | None, _money("What the ship cost.")] = None,
    running_costs: Annotated[float | None, _money("For a year, without fuel and port dues.")] = None,
    fuel_price: Annotated[float | None, _money("For a tonne.")] = None,
    capacity: Annotated[str | None, _text("Deadweight less stores, such as 39000t.", "Economics")] = None,
    sea_fuel: Annotated[str | None, _text("Fuel at sea, such as 33t/d.", "Economics")] = None,
    round_trip: Annotated[str | None, _text("Its length. By default 24000nmi.", "Economics")] = None,
    port_time: Annotated[str | None, _text("The time in port on a round trip. By default 3.7d.", "Economics")] = None,
    ship: Ship = None,
    config: Config = FLEET_TOML,
    form: Formatted = Format.table,
    verbose: Verbose = False,
) -> None:
    """A propeller's roughness over a ship's life, and the speed, distance and freight rate that it costs (Daidola).

    The freight rate is for a long ton with --ore-carrier, and for a tonne with your own ship's economics.
    """
    from hullwatch.decisions import what_if
    from hullwatch.papers import daidola

    def years(flag: str, text: str) -> float:
        return math.inf if text.lower() == "never" else quantity(flag, text, "time") / DAYS_A_YEAR

    microns = [1e6 * quantity(flag, text, "length", zero=True) for flag, text in (("fouling", fouling), ("wear", wear))]
    upkeep = daidola.Upkeep(
        microns[0], microns[1], years("dock-every", dock_every), years("restore-every", restore_every)
    )
    given = Particulars(config, ship)
    money = {"capital": capital, "running-costs": running_costs, "fuel-price": fuel_price}
    usual_speed, economics = _economics(ore_carrier, money, capacity, sea_fuel)
    if economics and round_trip:
        economics = replace(economics, round_trip_nm=quantity("round-trip", round_trip, "length") / NAUTICAL_MILE_M)
    if economics and port_time:
        economics = replace(economics, port_days=quantity("port-time", port_time, "time", zero=True))
    knots = given.take("speed", speed, "speed", usual_speed)
    loss: Any = daidola.tabulated_loss_pct
    if model == Model.calculation:
        propeller = given.propeller(diameter, pitch, blades, area_ratio)
        advance = given.take("advance", advance, default=propeller.usual_advance)
        loss = partial(daidola.calculated_loss_pct, propeller=propeller, advance=advance)
    given.insist()
    _show(what_if.lifetime(upkeep, loss, knots, years("life", life), economics), form)


def _economics(
    ore_carrier: str | None, money: dict[str, float | None], capacity: str | None, sea_fuel: str | None
) -> "tuple[float, Economics | None]":
    """The usual speed, and the economics of Daidola's ship, or the user's, or none."""
    from hullwatch.papers.daidola import ORE_CARRIER, SEA_SPEED_KN, Economics

    own = {**money, "capacity": capacity, "sea-fuel": sea_fuel}
    missing = [f"--{flag}" for flag, value in own.items() if value is None]
    if ore_carrier:
        horsepower = int(round(quantity("ore-carrier", ore_carrier, "power") / find_unit("hp", "power").factor, -2))
        if horsepower not in ORE_CARRIER or len(missing) < len(own):
            raise UsageError("--ore-carrier: write 5000hp, 10000hp and so on to 30000hp, and no economics of your own.")
        return ORE_CARRIER[horsepower]
    if len(missing) == len(own):
        return SEA_SPEED_KN, None
    if missing:
        raise UsageError(f"The freight rate needs {', '.join(missing)} too.")
    capital, running, price = (amount(flag, value or 0) for flag, value in money.items())
    tonnes, kg_h = quantity("capacity", str(capacity), "mass"), quantity("sea-fuel", str(sea_fuel), "mass flow")
    return SEA_SPEED_KN, Economics(capital, running, tonnes, kg_h * 24 / 1000, fuel_price=price)
