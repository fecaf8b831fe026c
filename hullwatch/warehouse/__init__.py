"""The warehouse: immutable files, and one database that each run replaces. All of it is made from the archive."""
