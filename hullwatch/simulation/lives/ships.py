"""The classes of simulated ship. Their particulars are round figures for each class, by our judgement."""

from dataclasses import dataclass
from typing import Literal

EngineMode = Literal["rpm", "power", "speed"]
ENGINE_MODES: tuple[EngineMode, ...] = ("rpm", "power", "speed")
FUEL_USD_PER_T = 550.0


@dataclass(frozen=True)
class ShipClass:
    """A hull with one fixed-pitch propeller.

    Attributes
    ----------
    block_coefficient, windage_m2
        The block coefficient and the frontal area above the water, both at the laden draft.
    service_kn
        The speed about which the orders vary.
    max_power_kw
        The most shaft power that the engine gives.
    is_liner
        A liner sails at every draft between the two. The other ships sail laden one way and in ballast the other.
    """

    name: str
    length_m: float
    beam_m: float
    laden_draft_m: float
    ballast_draft_m: float
    block_coefficient: float
    windage_m2: float
    diameter_m: float
    pitch_ratio: float
    service_kn: float
    max_power_kw: float
    cleaning_cost_usd: float
    is_liner: bool = False


SHIP_CLASSES = (
    ShipClass("handysize", 172, 28, 10.0, 5.8, 0.79, 480, 5.6, 0.75, 13.2, 7_000, 20_000),
    ShipClass("product tanker", 176, 32, 11.0, 7.0, 0.79, 560, 6.2, 0.74, 13.6, 9_000, 25_000),
    ShipClass("panamax", 220, 32, 13.5, 6.8, 0.85, 600, 6.8, 0.72, 13.0, 10_500, 30_000),
    ShipClass("aframax", 238, 43, 14.0, 7.6, 0.82, 800, 7.4, 0.72, 13.5, 13_500, 38_000),
    ShipClass("capesize", 283, 45, 17.8, 8.8, 0.85, 880, 8.4, 0.70, 12.8, 17_000, 45_000),
    ShipClass("VLCC", 320, 60, 20.5, 10.2, 0.81, 1_250, 9.9, 0.72, 13.6, 26_000, 60_000),
    ShipClass("container ship", 245, 32, 12.0, 8.8, 0.64, 1_150, 7.8, 0.95, 18.5, 25_000, 35_000, is_liner=True),
)
