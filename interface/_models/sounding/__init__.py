"""The `sounding` model."""
