"""Choosing between models of the same data."""
