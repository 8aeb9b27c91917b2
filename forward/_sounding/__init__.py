"""Soundings on direct current."""
