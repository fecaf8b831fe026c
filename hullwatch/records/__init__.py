"""From the exports' records to observations: merged, validated, and joined to the logbook."""
