"""The Great Expectations suites: one for each kind of record, one for the finished tables, and the user's own."""

import os

# Great Expectations sends usage statistics unless this is set.
os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
