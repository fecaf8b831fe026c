"""The warehouse: files that never change, and one database that is swapped in. All of it is made from the archive."""
