"""Soundings on alternating current."""
