"""Arithmetic on records: shafts, timing and the signs of a faulty sensor."""
