"""The fuels that a ship may burn, and their properties."""

import re
from typing import Literal, NamedTuple

FuelName = Literal["diesel", "lfo", "hfo", "lng", "methanol", "ethanol", "propane", "butane"]


class FuelType(NamedTuple):
    """The properties of one fuel."""

    # The density at 15 °C. For a gas, it is the density of the liquid.
    density_kg_l: float
    # Tonnes of CO2 per tonne of fuel, from MEPC.364(79).
    co2: float
    # The lower calorific value.
    heat_mj_kg: float
    # The approximate specific consumption at the shaft, for an engine that would burn 185 g/kWh of diesel.
    consumption_g_kwh: float


FUELS: dict[FuelName, FuelType] = {
    "diesel": FuelType(0.85, 3.206, 42.7, 185),
    "lfo": FuelType(0.91, 3.151, 41.0, 192),
    "hfo": FuelType(0.98, 3.114, 40.5, 197),
    "lng": FuelType(0.45, 2.750, 49.1, 165),
    "methanol": FuelType(0.79, 1.375, 19.9, 397),
    "ethanol": FuelType(0.79, 1.913, 26.8, 295),
    "propane": FuelType(0.51, 3.000, 46.3, 171),
    "butane": FuelType(0.58, 3.030, 45.7, 173),
}

# The fuels below that are not in FUELS occur only in log abstracts. Ethane's figures are from MEPC.364(79), and the
# others are from the EU's FuelEU regulation. Their CO2 is what leaves the funnel, because a credit for sustainable
# fuel needs a certificate, which no report shows.
_FAME = FuelType(0.88, 2.834, 37.0, 214)
_NITROGEN = FuelType(0.81, 0.0, 0.0, 0)
# Each pattern matches a whole name in capitals, without the prefix "Bio" or "e".
_GRADES = {
    r"\w*LFO(2020)?": FUELS["lfo"],
    r"\w*M[GD]O(2020)?": FUELS["diesel"],
    r"(HFO|IFO\d*|[VU]?LSH?FO|HSFO)(2020)?": FUELS["hfo"],
    r"LNG|LBG": FUELS["lng"],
    r"LNGN2": _NITROGEN,
    r"M|METHANOL": FUELS["methanol"],
    r"E|ETHANOL": FUELS["ethanol"],
    r"LPGP?": FUELS["propane"],
    r"LPGB": FUELS["butane"],
    r"FAME": _FAME,
    r"HVO": FuelType(0.78, 3.115, 44.0, 180),
    r"ETHANE": FuelType(0.54, 2.927, 46.4, 170),
    r"NH3": FuelType(0.68, 0.0, 18.6, 425),
    r"H2": FuelType(0.07, 0.0, 120.0, 66),
}


def fuel_of_grade(grade: str) -> FuelType | None:
    """Return the fuel that a name in DNV's log abstract stands for, or None if the name is unknown.

    "B30LFO" is light fuel oil with 30 % biodiesel. Nitrogen, which LNG carriers report among their fuels, has no heat.
    """
    name = re.sub(r"[\s_-]", "", grade.upper())
    if blend := re.fullmatch(r"B(\d\d?|100)(\D\w*)", name):
        base = fuel_of_grade(blend[2])
        share = int(blend[1]) / 100
        if base is None:
            return None
        return FuelType(*((1 - share) * fossil + share * bio for fossil, bio in zip(base, _FAME, strict=True)))
    for pattern, fuel in _GRADES.items():
        if re.fullmatch(f"(BIO|E)?({pattern})", name):
            return fuel
    return None
