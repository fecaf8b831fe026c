"""What rough blades cost (Atlar, Glover, Candries, Mutton and Anderson), on a Wageningen B-series propeller."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from hullwatch.papers.b_series import OpenWater
from hullwatch.papers.ranges import OutOfRangeError, within
from hullwatch.units import SEA_WATER_M2_S

# Musker's measure h′ of each grade of the Rubert gauge, in µm. B is a new or well polished blade.
RUBERT_UM = {"A": 1.32, "B": 3.4, "C": 14.8, "D": 49.2, "E": 160.0, "F": 252.0}
FOUL_RELEASE_UM = 5.0
# Of the blade section at 0.7 of the radius: its thickness over its chord.
THICKNESS_RATIO = 0.05


class Performance(NamedTuple):
    kt: float
    kq: float
    efficiency: float


@dataclass(frozen=True)
class Propeller:
    """Lengths in m. The B-series has 2 to 7 blades, area ratios of 0.3 to 1.05 and pitch ratios of 0.5 to 1.4."""

    diameter: float
    pitch: float
    blades: int
    area_ratio: float

    def __post_init__(self) -> None:
        within("diameter", self.diameter, 0.3, 15, "this estimate", "m")
        within("pitch over the diameter", self.pitch / self.diameter, 0.5, 1.4, "the B-series")
        within("number of blades", self.blades, 2, 7, "the B-series")
        within("area ratio", self.area_ratio, 0.3, 1.05, "the B-series")

    @property
    def chord(self) -> float:
        return 2.073 * self.area_ratio * self.diameter / self.blades

    @property
    def usual_advance(self) -> float:
        """At the slip of the paper's ship, which works at 0.48."""
        return 0.48 * self.pitch / self.diameter / (PAPERS_PROPELLER.pitch / PAPERS_PROPELLER.diameter)

    def reynolds_number(self, advance: float, rpm: float) -> float:
        """Of the section at 0.7 of the radius."""
        return self.chord * rpm / 60 * self.diameter * math.hypot(advance, 0.7 * math.pi) / SEA_WATER_M2_S

    def performance(self, advance: float, added_drag: float = 0.0) -> Performance:
        """In open water at the advance ratio J, with the ITTC-78 corrections for a higher drag coefficient."""
        pitch_ratio, solidity = self.pitch / self.diameter, self.chord * self.blades / self.diameter
        series = OpenWater(pitch_ratio, self.area_ratio, self.blades)
        # Beyond the pitch ratio the thrust is all but gone, and the polynomials turn up again.
        within("advance ratio", advance, 0.01, pitch_ratio, "the B-series at this pitch")
        kt = float(series.kt(advance)) - 0.3 * added_drag * pitch_ratio * solidity
        kq = float(series.kq(advance)) + 0.25 * added_drag * solidity
        if kt <= 0:
            raise OutOfRangeError(
                f"At an advance ratio of {advance:g} this propeller gives no thrust. Use a lower one."
            )
        return Performance(kt, kq, advance / (2 * math.pi) * kt / kq)

    def efficiency_loss_pct(self, advance: float, added_drag: float) -> float:
        """Equation 8."""
        return 100 * (1 - self.performance(advance, added_drag).efficiency / self.performance(advance).efficiency)


PAPERS_PROPELLER = Propeller(6.85, 4.789, 4, 0.524)


def mosaad_friction(roughness_um: float, chord: float, reynolds: float) -> float:
    """What roughness adds to a section's friction coefficient (equation 1), for h′ up to the gauge's roughest."""
    within("roughness", roughness_um, 0, RUBERT_UM["F"], "Mosaad's formula", "µm")
    within("blade section's Reynolds number", reynolds, 5e5, 2e8, "this estimate")
    return float(8.1e-3 * reynolds**0.093 * ((1e-6 * roughness_um / chord) ** (1 / 3) - 4.5 * reynolds ** (-1 / 3)))


def added_drag(roughness_um: float, chord: float, reynolds: float, thickness_ratio: float = THICKNESS_RATIO) -> float:
    """A section's drag coefficient over that of a polished one (equations 2 and 3)."""
    # The formula falls below 0 where a surface is hydraulically smooth.
    rough, polished = (max(mosaad_friction(own, chord, reynolds), 0) for own in (roughness_um, RUBERT_UM["B"]))
    return max(2 * (1 + thickness_ratio) * (rough - polished), 0)
