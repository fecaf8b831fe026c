"""The warehouse's codes, as a reader would say them."""

# In order of urgency.
ADVICE = {"clean_now": "Clean now", "check_sensors": "Check sensors", "unknown": "No advice", "wait": "Wait"}
BASES = {"shaft_power": "Shaft power", "fuel": "Fuel flow", "noon_reports": "Noon reports"}
ALERTS = {
    "fouling_onset": "Fouled",
    "unlogged_cleaning": "Cleaned?",
    "speed_log_drift": "Speed log",
    "torque_meter_drift": "Torque meter",
    "fuel_meter_drift": "Fuel meter",
    "draft_gauge_drift": "Draft gauge",
    "implausible_data": "Bad data",
    "below_clean": "Below clean",
}


def label(code: str) -> str:
    return code.replace("_", " ").capitalize()
