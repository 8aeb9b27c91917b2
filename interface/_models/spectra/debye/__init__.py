"""The `debye` model, which has its own solver for its thirty-odd unknowns."""
