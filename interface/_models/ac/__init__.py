"""The `ac-sounding` model."""
