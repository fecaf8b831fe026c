"""Prefect tasks: fetch the inputs, call the library, store the result."""
