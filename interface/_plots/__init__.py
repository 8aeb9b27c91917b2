"""Figures, drawn from a result alone and without pyplot's global state."""
