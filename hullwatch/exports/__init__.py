"""Where the export files are, and whose they are."""
