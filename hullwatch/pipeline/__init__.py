"""The steps from one ship's exports to its tables. Each redoes only the work whose inputs changed."""
