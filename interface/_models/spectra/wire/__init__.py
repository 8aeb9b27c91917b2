"""The `wire-line` model: its options, priors and checks."""
