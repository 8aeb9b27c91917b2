"""How a loop is laid and which model describes it: all that the kernels need to know."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rhofit._base.checks import InputError, finite, positive, require_known
from rhofit.forward._ground import GROUNDS
from rhofit.forward._loop.corners import checked_corners

COUPLINGS = ("published", "modal", "full")
MOST_LAYERS = 3
# Waves run along a wire on the ground at about a third of the speed of light.
_TYPICAL_SPEED = 1e8
_TYPICAL_INDUCTANCE = 2e-6


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The checked settings of a `Loop`, whose docstring explains them."""

    side: float | tuple[float, float] | None = None
    radius: float | None = None
    wire_radius: float
    wire_resistance: float
    height: float
    damping: float | None = None
    coupling: str = "published"
    permittivity: float = 10.0
    earth_return: bool = True
    skin_effect: bool = True
    mutual_coupling: bool = True
    layers: int = 1
    terminals: float = 0.0
    corners: tuple[tuple[float, float], ...] | None = None
    ground: str = "constant"
    uneven: bool = False
    uncertain_size: bool = False

    def __post_init__(self) -> None:
        if sum(x is not None for x in (self.side, self.radius, self.corners)) != 1:
            raise InputError(
                "give the loop's side (--side), its radius (--radius) or its corners (--corners), "
                "one of them"
            )
        needed = ("wire_radius", "wire_resistance", "height", "permittivity")
        for name in (*needed, "radius", "damping"):
            if name in needed or getattr(self, name) is not None:
                value = positive(name.replace("_", " "), getattr(self, name))
                if value.ndim:
                    raise InputError(f"{name.replace('_', ' ')} must be one number")
                object.__setattr__(self, name, float(value))
        if self.side is not None:
            sides = positive("the side", self.side).ravel().tolist()
            if len(sides) not in (1, 2):
                raise InputError("give one side for a square, or two for a rectangle")
            object.__setattr__(self, "side", sides[0] if len(sides) == 1 else tuple(sides))
        if self.corners is not None:
            object.__setattr__(self, "corners", checked_corners(self.corners))
        require_known("ground", [self.ground], GROUNDS)
        require_known("coupling", [self.coupling], COUPLINGS)
        self._check_proportions()
        self._check_coupling()
        object.__setattr__(self, "layers", int(self.layers))

    def _check_coupling(self) -> None:
        if self.coupling != "published" and not self.mutual_coupling:
            raise InputError("mutual coupling can be switched off only in the published model")
        if self.coupling == "full" and not self.earth_return:
            raise InputError("the full model always has the earth return; use --coupling modal")
        if self.layers not in range(1, MOST_LAYERS + 1):
            raise InputError(f"a loop takes 1 to {MOST_LAYERS} layers, not {self.layers}")
        only_full = {
            "layers": self.layers > 1,
            "soil": self.ground == "soil",
            "uneven wire": self.uneven,
            "tolerance of the size": self.uncertain_size,
        }
        for name in (name for name, used in only_full.items() if used and self.coupling != "full"):
            raise InputError(f"the {self.coupling} model has no {name}; use --coupling full")
        if self.coupling == "full" and self.permittivity < 1:
            raise InputError(f"a relative permittivity is at least 1, not {self.permittivity:g}")
        first = abs(self.vertices[1]) if self.vertices else math.inf
        if not 0 <= finite("the terminals' distance", self.terminals) < first:
            raise InputError(
                f"the terminals lie {self.terminals:g} m from a corner, which is not on the first "
                f"side of {first:g} m"
            )

    def _check_proportions(self) -> None:
        if self.height < self.wire_radius:
            raise InputError(
                f"the height of the wire's axis, {self.height:g} m, is less than its radius, "
                f"{self.wire_radius:g} m; both are in metres"
            )
        if self.height > self.perimeter / 50:
            raise InputError(
                f"a height of {self.height:g} m is not small beside a perimeter of "
                f"{self.perimeter:g} m, as the models need; both are in metres"
            )

    @property
    def sides(self) -> tuple[float, float] | None:
        return (self.side, self.side) if isinstance(self.side, float | int) else self.side

    @property
    def vertices(self) -> tuple[complex, ...]:
        """The corners as x + iy, from the first of them. A circle has none."""
        if self.sides:
            a, b = self.sides
            return 0, a, complex(a, b), complex(0, b)
        corners = [complex(*corner) for corner in self.corners or ()]
        return tuple(corner - corners[0] for corner in corners)

    @cached_property
    def perimeter(self) -> float:
        if self.radius is not None:
            return 2 * math.pi * self.radius
        return float(np.abs(np.diff([*self.vertices, 0])).sum())

    @property
    def area(self) -> float:
        if self.radius is not None:
            return math.pi * self.radius**2
        return float(abs(np.vdot(self.vertices, np.roll(self.vertices, 1)).imag) / 2)

    @property
    def typical_inductance(self) -> float:
        """Of the whole loop (H), to within about a fifth."""
        return _TYPICAL_INDUCTANCE * self.perimeter

    @property
    def typical_period(self) -> float:
        """The ringing period (s) to within a factor of about two: 20 ns a metre of perimeter."""
        return 2 * self.perimeter / _TYPICAL_SPEED
