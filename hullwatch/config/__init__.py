"""What users declare: fleet.toml and events.csv."""
