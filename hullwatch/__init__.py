"""The monthly power penalty of a fouled hull, from a fleet's own logs. docs/python.md lists what is public."""

__version__ = "0.2.0"
