"""Figures of a whole survey. Nothing is interpolated between stations."""
