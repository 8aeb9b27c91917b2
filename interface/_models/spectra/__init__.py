"""The `wire-line`, `electrode`, `cole-cole` and `debye` models."""
