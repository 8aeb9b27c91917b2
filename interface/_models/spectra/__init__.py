"""The `wire-line`, `electrode` and `cole-cole` models."""
