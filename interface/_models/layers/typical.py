"""The layers that a study assumes unless told: in uniform ground, no boundary would show."""

_MOST = 30
TYPICAL_LAYERS = {f"rho{i}": 100.0 if i % 2 else 20.0 for i in range(1, _MOST + 1)}
TYPICAL_LAYERS |= {f"h{i}": 3.0 * i**2 for i in range(1, _MOST)}
