"""The warehouse's codes, as a reader would say them."""

# In order of urgency.
ADVICE = {"clean_now": "Clean now", "check_sensors": "Check sensors", "unknown": "No advice", "wait": "Wait"}


def label(code: str) -> str:
    return code.replace("_", " ").capitalize()
