"""The one reader: from the bytes of a file to records in our channels and units."""
