"""The `hullwatch` command: parse, call, print. Heavy libraries are imported only by the commands that need them."""
