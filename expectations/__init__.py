"""The Great Expectations suites: one for each kind of record, one for the finished tables, and the user's own."""

import os

os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
