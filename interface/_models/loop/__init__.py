"""The `loop` and `loop-impedance` models."""
