"""The public vocabularies that fix a header's meaning and unit: Signal K's paths, and DNV's OVD log abstract."""

import re

# Signal K is in SI units throughout. Its `revolutions` are the engine's, and `speedOverGround` of the wind is true.
_SIGNAL_K = {
    r"navigation\.speedthroughwater(longitudinal)?": ("stw", "m/s"),
    r"navigation\.speedoverground": ("sog", "m/s"),
    r"navigation\.headingtrue": ("heading", "rad"),
    r"environment\.wind\.speedapparent": ("wind_speed", "m/s"),
    r"environment\.wind\.angleapparent": ("wind_angle", "rad"),
    r"environment\.wind\.speed(true|overground)": ("true_wind_speed", "m/s"),
    r"environment\.wind\.directiontrue": ("true_wind_direction", "rad"),
    r"environment\.wind\.angletrue(water|ground)": ("true_wind_angle", "rad"),
    r"environment\.water\.temperature": ("water_temperature", "K"),
    r"environment\.water\.swell\.height": ("swell_height", "m"),
    r"environment\.outside\.temperature": ("air_temperature", "K"),
    r"environment\.outside\.pressure": ("air_pressure", "Pa"),
    r"environment\.depth\.below(surface|keel|transducer)": ("depth", "m"),
    r"design\.draft\.current": ("mean_draft", "m"),
    r"steering\.rudderangle": ("rudder", "rad"),
    r"propulsion\.\w+\.revolutions": ("engine_rpm", "Hz"),
    r"propulsion\.\w+\.(shaft|drive|propeller)\.?revolutions": ("rpm", "Hz"),
    r"propulsion\.\w+\.(shaft\.?)?power": ("power", "W"),
    r"propulsion\.\w+\.(shaft\.?)?torque": ("torque", "Nm"),
    r"propulsion\.\w+\.fuel\.rate": ("fuel", "m3/s"),
    r"(navigation|environment|steering|propulsion|electrical|tanks|design)\.[\w.]+": None,
}
# Its wind is true, and its directions are off the bow. Those without `_Degree` are sectors, from 1 to 8.
_OVD = {
    "draft_actual_fore": ("forward_draft", "m"),
    "draft_actual_aft": ("aft_draft", "m"),
    "wind_force_kn": ("true_wind_speed", "kn"),
    "wind_force_bft": ("true_wind_speed", "Beaufort"),
    "wind_dir_degree": ("true_wind_angle", "deg"),
    "swell_force": ("swell_height", "m"),
    "temperature_water": ("water_temperature", "degC"),
    "temperature_ambient": ("air_temperature", "degC"),
    "water_depth": ("depth", "m"),
    r"wind_dir|(sea_state|swell|current)_dir(_degree)?|sea_state_force_douglas": None,
    r"draft_(recommended|displacement).*": None,
}
_OVD_ONLY = {"date_utc", "time_utc"}


def look_up(header: str, *, is_ovd: bool) -> tuple[bool, tuple[str, str] | None]:
    """Whether a vocabulary has the header; and its channel and unit, if it is one of ours."""
    name = re.sub(r"^(vessels\.)?self\.|\.value$", "", header.strip().lower())
    for pattern, meaning in (_SIGNAL_K | (_OVD if is_ovd else {})).items():
        if re.fullmatch(pattern, name):
            return True, meaning
    return False, None


def is_ovd(headers: list[str]) -> bool:
    names = {header.lower() for header in headers}
    return names >= _OVD_ONLY or bool(names & {"draft_actual_fore", "wind_force_bft", "wind_dir_degree"})


def is_log_abstract(headers: list[str]) -> bool:
    """Whether it has all that layout = "ovd" needs. With less, it may still serve as a logbook."""
    names = {header.lower() for header in headers}
    has_hours = bool(names & {"time_elapsed_sailing", "time_since_previous_report"})
    has_fuel = any(name.startswith(("me_consumption", "me_1_consumption", "me_1_work")) for name in names)
    return names >= _OVD_ONLY and has_hours and has_fuel and bool(names & {"distance", "distance_through_water"})
