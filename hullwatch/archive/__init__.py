"""The archive: every export's bytes as they came. It is the record, and all else in the warehouse is made from it."""
