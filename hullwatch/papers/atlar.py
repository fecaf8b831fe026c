"""The efficiency that rough blades cost a B-series propeller (Atlar, Glover, Candries, Mutton and Anderson)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from hullwatch.papers.b_series import OpenWater
from hullwatch.papers.ranges import OutOfRangeError, within
from hullwatch.units import SEA_WATER_M2_S

# Musker's measure h′ of each grade of the Rubert gauge, in µm. B is a new or well polished blade.
RUBERT_UM = {"A": 1.32, "B": 3.4, "C": 14.8, "D": 49.2, "E": 160.0, "F": 252.0}
FOUL_RELEASE_UM = 5.0
# The thickness over the chord of the blade section at 0.7 of the radius.
THICKNESS_RATIO = 0.05


class Performance(NamedTuple):
    """The thrust coefficient, torque coefficient and efficiency in open water."""

    kt: float
    kq: float
    efficiency: float


@dataclass(frozen=True)
class Propeller:
    """A Wageningen B-series propeller, with its diameter and pitch in m.

    The series has 2 to 7 blades, area ratios of 0.3 to 1.05 and pitch ratios of 0.5 to 1.4.
    """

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
        """The chord of the blade section at 0.7 of the radius, in m."""
        return 2.073 * self.area_ratio * self.diameter / self.blades

    @property
    def usual_advance(self) -> float:
        """The advance ratio at which it has the same slip as the paper's propeller, which works at 0.48."""
        return 0.48 * self.pitch / self.diameter / (PAPERS_PROPELLER.pitch / PAPERS_PROPELLER.diameter)

    def reynolds_number(self, advance: float, rpm: float) -> float:
        """Return the Reynolds number of the blade section at 0.7 of the radius, at the advance ratio J."""
        return self.chord * rpm / 60 * self.diameter * math.hypot(advance, 0.7 * math.pi) / SEA_WATER_M2_S

    def performance(self, advance: float, added_drag: float = 0.0) -> Performance:
        """Return the open-water performance at the advance ratio J.

        `added_drag` is an increase in the section's drag coefficient, which is applied by the ITTC-78 corrections.
        """
        pitch_ratio = self.pitch / self.diameter
        solidity = self.chord * self.blades / self.diameter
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
        """Return the percentage of the efficiency that an added drag coefficient costs (equation 8)."""
        rough = self.performance(advance, added_drag)
        polished = self.performance(advance)
        return 100 * (1 - rough.efficiency / polished.efficiency)


PAPERS_PROPELLER = Propeller(6.85, 4.789, 4, 0.524)


def mosaad_friction(roughness_um: float, chord: float, reynolds: float) -> float:
    """Return what roughness adds to a blade section's friction coefficient (equation 1).

    `roughness_um` is Musker's h′, up to the gauge's roughest grade. `chord` is in m, and `reynolds` is the section's.
    """
    within("roughness", roughness_um, 0, RUBERT_UM["F"], "Mosaad's formula", "µm")
    within("blade section's Reynolds number", reynolds, 5e5, 2e8, "this estimate")
    return float(8.1e-3 * reynolds**0.093 * ((1e-6 * roughness_um / chord) ** (1 / 3) - 4.5 * reynolds ** (-1 / 3)))


def added_drag(roughness_um: float, chord: float, reynolds: float, thickness_ratio: float = THICKNESS_RATIO) -> float:
    """Return how much a section's drag coefficient exceeds that of a polished one (equations 2 and 3).

    The first three parameters are as in `mosaad_friction`. `thickness_ratio` is the section's thickness over its chord.
    """
    # The formula falls below 0 where a surface is hydraulically smooth.
    rough = max(mosaad_friction(roughness_um, chord, reynolds), 0)
    polished = max(mosaad_friction(RUBERT_UM["B"], chord, reynolds), 0)
    return max(2 * (1 + thickness_ratio) * (rough - polished), 0)
