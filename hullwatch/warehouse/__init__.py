"""The warehouse: files that never change, and one catalog that is swapped in."""
