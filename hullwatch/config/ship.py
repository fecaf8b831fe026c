"""One ship's section of fleet.toml."""

from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hullwatch.channels import CHANNELS, PITCH_UNITS, Basis, basis_of, lacking
from hullwatch.config import fields
from hullwatch.config.fields import Amount, Section
from hullwatch.config.fuels import FUELS, FuelName
from hullwatch.config.layouts import Logbook, LogSource, Sensors
from hullwatch.config.report_layouts import NoonReports

Role = Literal["sensors", "logbook", "noon_reports"]
ROLES: tuple[Role, ...] = ("sensors", "logbook", "noon_reports")
# Their records are instants, and become `observations`.
LOG_ROLES: tuple[Role, ...] = ("sensors", "logbook")

CiiType = Literal[
    "bulk_carrier",
    "tanker",
    "container_ship",
    "gas_carrier",
    "general_cargo",
    "refrigerated_cargo",
    "combination_carrier",
    "lng_carrier",
    "vehicle_carrier",
    "ro_ro_cargo",
    "ro_pax",
    "high_speed_craft",
    "cruise",
]
_BY_GROSS_TONNAGE = ("vehicle_carrier", "ro_ro_cargo", "ro_pax", "high_speed_craft", "cruise")
_CII_SPELLINGS = {
    "container": "container_ship",
    "containership": "container_ship",
    "bulker": "bulk_carrier",
    "ropax": "ro_pax",
    "ro_ro": "ro_ro_cargo",
}


class Baseline(Section):
    """The limits of the baseline filter. The defaults are Logan's Table 2, where they are not his own ships'."""

    mean_draft: fields.LengthLimits | None = None
    trim: fields.LengthLimits | None = None
    power: fields.PowerLimits | None = None
    # Where it is not set: 10 kn, or less for a ship that mostly sails slower.
    min_speed: fields.Knots | None = None
    max_current: fields.Percent = 3.0
    max_sea_state: Annotated[float, Field(ge=0, le=12, strict=True)] = 3.0
    max_wind: fields.Knots = 15.0
    max_speed_change: fields.KnotsAMinute = 0.25
    max_rpm_change: fields.RpmAMinute = 0.5
    max_pitch_difference: fields.AnyPitch | None = None
    max_rpm_difference: fields.Rpm = 0.5


class Propeller(Section):
    diameter: fields.Metres | None = None
    pitch: fields.Metres | None = None
    blades: Annotated[int, Field(ge=2, le=9, strict=True)] | None = None
    area_ratio: Annotated[float, Field(gt=0, le=1.5, strict=True)] | None = None


class Reference(Section):
    """The yard's curves: a file with mean_draft_m, speed_kn and power_kw."""

    curves: fields.Text
    water_temperature: fields.SeaTemperature = 15.0


def _by_date(price: object) -> object:
    return price if isinstance(price, dict) else {date.min: price}


class Priced(Section):
    # Each price holds from its date until the next.
    price_per_t: Annotated[dict[date, Amount], BeforeValidator(_by_date)] = {}

    def price_on(self, day: date) -> float | None:
        return self.price_per_t[max(since)] if (since := [own for own in self.price_per_t if own <= day]) else None


class Fuel(Priced):
    type: FuelName = "diesel"
    consumption: fields.GramsAKwh | None = None


# By the EU's emissions trading.
_OTHER_GASES_CHARGED_FROM = date(2026, 1, 1)


class Carbon(Priced):
    # Of the CO2, the part that is charged.
    share: Annotated[fields.Percent, Field(le=100)] = 100.0
    # Their CO2 equivalent, as a share of the CO2.
    methane_and_n2o: fields.Percent = 0.0

    def charge_on(self, day: date) -> float | None:
        """Return the charge for each tonne of CO2 that is emitted, with the other gases that go with it."""
        price = self.price_on(day)
        if price is None:
            return None
        other_gases_pct = self.methane_and_n2o if day >= _OTHER_GASES_CHARGED_FROM else 0
        return price * self.share / 100 * (1 + other_gases_pct / 100)


def _cii_type(name: object) -> object:
    spelt = str(name).lower().replace(" ", "_").replace("-", "_")
    return _CII_SPELLINGS.get(spelt, spelt)


class Cii(Section):
    type: Annotated[CiiType, BeforeValidator(_cii_type)]
    deadweight: fields.Tonnes | None = None
    gross_tonnage: Annotated[float, Field(gt=0, strict=True)] | None = None

    @property
    def capacity(self) -> float:
        return (self.gross_tonnage if self.type in _BY_GROSS_TONNAGE else self.deadweight) or 0.0

    @model_validator(mode="after")
    def _has_the_capacity_of_its_type(self) -> "Cii":
        if not self.capacity:
            needed = "gross_tonnage = 30000" if self.type in _BY_GROSS_TONNAGE else 'deadweight = "50000 t"'
            raise ValueError(f"a {self.type} is rated by its {needed.split()[0]}. Add that, as in {needed}")
        return self


def _one_or_more(sources: object) -> object:
    if sources == []:
        raise ValueError("name at least one source, or leave this key out")
    return sources if isinstance(sources, list | tuple) else [sources]


def _pitch_units(sources: tuple[Sensors, ...]) -> set[str]:
    pitches = [source.columns.mapped.get("pitch") for source in sources]
    return {PITCH_UNITS[column.unit_for(CHANNELS["pitch"]).dimension] for column in pitches if column}


def _enough_together(sources: tuple[Sensors, ...]) -> tuple[Sensors, ...]:
    if groups := lacking({name for source in sources for name in source.columns.mapped}):
        needed = " and ".join(" or ".join(f"`{name}`" for name in group) for group in groups)
        raise ValueError(f"add {needed} to {'its columns' if len(sources) == 1 else 'the columns of one of them'}")
    if len(units := _pitch_units(sources)) > 1:
        raise ValueError(f"a pitch in {' and one in '.join(sorted(units))} cannot be compared. Convert one, or drop it")
    return sources


class Ship(Section):
    formerly: fields.Texts = ()
    retired: fields.Day | None = None
    coating: fields.Text | None = None
    length: fields.Metres | None = None
    wetted_surface: fields.SquareMetres | None = None
    propeller: Propeller = Field(default_factory=Propeller)
    fuel: Fuel = Field(default_factory=Fuel)
    carbon: Carbon = Field(default_factory=Carbon)
    cleaning_cost: Amount | None = None
    next_dry_dock: fields.Day | None = None
    currency: fields.Text | None = None
    cii: Cii | None = None
    engine: Literal["diesel", "gas_turbine"] = "diesel"
    fouling_limit: fields.Percent = 5.0
    calibration_days: Annotated[int, Field(ge=1, le=730, strict=True)] = 90
    timezone: fields.TimeZone = "UTC"
    date_order: fields.DateOrder | None = None
    decimal: fields.DecimalMark | None = None
    expectations: fields.Text | None = None
    reference: Reference | None = None
    baseline: Baseline = Field(default_factory=Baseline)
    sensors: Annotated[tuple[Sensors, ...], BeforeValidator(_one_or_more), AfterValidator(_enough_together)] = Field(
        default_factory=lambda: (Sensors(),)
    )
    logbook: Annotated[tuple[Logbook, ...], BeforeValidator(_one_or_more)] = Field(default_factory=lambda: (Logbook(),))
    noon_reports: Annotated[tuple[NoonReports, ...], BeforeValidator(_one_or_more)] = ()

    def sources(self, role: Role) -> tuple[LogSource, ...]:
        sources: tuple[LogSource, ...] = getattr(self, role)
        return sources

    def money(self, amount: float) -> str:
        """In words, to three figures."""
        return f"{float(f'{amount:.3g}'):,.0f} {self.currency or ''}".rstrip()

    @property
    def basis(self) -> Basis:
        return basis_of({name for source in self.sensors for name in source.columns.mapped})

    @property
    def usual_consumption_g_kwh(self) -> float:
        """As stated, or else a typical engine's. A marine gas turbine burns half as much again as a diesel."""
        return self.fuel.consumption or FUELS[self.fuel.type].consumption_g_kwh * (
            1.5 if self.engine == "gas_turbine" else 1
        )

    @property
    def power_from_fuel_g_kwh(self) -> float | None:
        return self.usual_consumption_g_kwh if self.basis == "fuel" else None

    @property
    def pitch_unit(self) -> str | None:
        return next(iter(_pitch_units(self.sensors)), None)

    @model_validator(mode="after")
    def _pitch_limit_is_in_the_logged_unit(self) -> "Ship":
        limit = self.baseline.max_pitch_difference
        if limit and self.pitch_unit not in (None, PITCH_UNITS[limit[1]]):
            raise ValueError(f"give baseline.max_pitch_difference in {self.pitch_unit}, as the pitch is logged")
        return self
