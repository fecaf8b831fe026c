"""Prefect tasks, a module for each stage: fetch the inputs, call the library, store the result."""
