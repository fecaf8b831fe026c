"""Notifications to the `notify` URLs, of new alerts and of runs that fail."""
