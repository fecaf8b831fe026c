"""The Great Expectations suites, and the means to run them on a frame."""

import os

os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
