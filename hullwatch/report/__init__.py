"""Static pages of the published warehouse, which need no network."""
