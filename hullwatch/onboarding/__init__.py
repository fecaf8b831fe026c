"""A first look at users' files, for `init` and `check`. It needs no warehouse and writes no records."""
