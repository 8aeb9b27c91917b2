"""Collinear four-electrode arrays on the surface."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, non_negative, numbers, positive, require

SIGNS = np.array([1.0, -1.0, -1.0, 1.0])


@dataclass(frozen=True, eq=False)
class Electrodes:
    """Positions along a line, in metres, of A and B (current) and M and N (potential).

    Each has one entry per reading. `inf` makes B or N a remote electrode. M = N is the ideal array,
    which measures the electric field at that point.
    """

    a: Array
    b: Array
    m: Array
    n: Array

    def __post_init__(self) -> None:
        given = [np.atleast_1d(numbers(name.upper(), getattr(self, name))) for name in "abmn"]
        if len({len(x) for x in given} - {1}) > 1 or any(x.ndim > 1 or not x.size for x in given):
            raise InputError("A, B, M and N need one position a reading each")
        for name, positions in zip("abmn", np.broadcast_arrays(*given), strict=True):
            usable = np.isfinite(positions) if name in "am" else ~np.isnan(positions)
            require(usable, positions, f"{name.upper()} must be a position")
            positions = positions.copy()
            positions.flags.writeable = False
            object.__setattr__(self, name, positions)
        nearest = self.distances.min(axis=1)
        require(nearest > 0, nearest, "the distance from A and B to M and N must be positive")
        signal = np.abs(self.half_space_response) * nearest ** np.where(self.ideal, 2, 1)
        require(signal > 1e-12, signal, "the voltage over uniform ground must not vanish")

    @classmethod
    def schlumberger(cls, ab2: ArrayLike, mn2: ArrayLike = 0.0) -> "Electrodes":
        """The symmetric array, from AB/2 and MN/2 in m. MN/2 = 0 is the ideal array."""
        outer, inner = _half_spacings("AB/2", ab2, mn2)
        return cls(-outer, outer, -inner, inner)

    @classmethod
    def wenner(cls, spacing: ArrayLike) -> "Electrodes":
        """Wenner's array: A, M, N and B, each `spacing` (m) from the next."""
        step = positive("the spacing", spacing)
        return cls.schlumberger(1.5 * step, 0.5 * step)

    @classmethod
    def three_pole(cls, ao: ArrayLike, mn2: ArrayLike = 0.0) -> "Electrodes":
        """The pole–dipole array: A is `ao` (m) from the middle of MN, and B is remote."""
        outer, inner = _half_spacings("AO", ao, mn2)
        return cls(-outer, np.full_like(outer, np.inf), -inner, inner)

    def __len__(self) -> int:
        return len(self.a)

    @property
    def ideal(self) -> Array:
        """Which readings have M = N."""
        return np.asarray(self.m == self.n)

    @property
    def distances(self) -> Array:
        """The distances AM, AN, BM and BN in m, shaped (n_readings, 4)."""
        with np.errstate(invalid="ignore"):
            gaps = np.abs([self.m - self.a, self.n - self.a, self.m - self.b, self.n - self.b])
        return np.where(np.isnan(gaps), np.inf, gaps).T

    @property
    def signs(self) -> Array:
        """The sign of each distance's term in the voltage or, for an ideal array, in the field."""
        towards = np.zeros((len(self), 4))
        towards[:, 0], towards[:, 2] = np.sign(self.m - self.a), -np.sign(self.m - self.b)
        return np.where(self.ideal[:, None], towards, SIGNS) * np.isfinite(self.distances)

    @property
    def half_space_response(self) -> Array:
        """2π/K: the voltage (ideal array: the field) over uniform ground, in units of Iρ/2π."""
        power = np.where(self.ideal, 2, 1)[:, None]
        return np.asarray((self.signs / self.distances**power).sum(axis=1))


def _half_spacings(name: str, outer: ArrayLike, mn2: ArrayLike) -> tuple[Array, Array]:
    far, near = np.atleast_1d(positive(name, outer), non_negative("MN/2", mn2))
    if len({len(far), len(near)} - {1}) > 1:
        raise InputError(f"{name} has {len(far)} values but MN/2 has {len(near)}")
    require(near < far, near, f"MN/2 must be smaller than {name}")
    far, near = np.broadcast_arrays(far, near)
    return far, near
