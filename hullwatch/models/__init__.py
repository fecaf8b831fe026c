"""Models of a clean ship, as plain functions of frames and numbers."""
