"""The choice of coupling model, and where the electrodes and the cable lie."""

from typing import Any

import numpy as np

from rhofit._base.checks import (
    Array,
    InputError,
    finite,
    positive,
    require,
    require_known,
)
from rhofit.forward._ac import wires
from rhofit.forward._ac.formulas import four_pole, three_pole
from rhofit.forward._sounding.arrays import Electrodes

COUPLINGS = ("published", "cable")
_LEAST_OFFSET = 0.01
_CHOICE = (
    "choose how alternating current couples to the ground; the two models correct in opposite "
    "directions. --cable-offset METRES (or --cable-route) chooses `cable`, the full field with "
    "induction from the current cable, which is what an instrument measures. --coupling published "
    "chooses Shestakov's formulas, which leave the cable out"
)


def chosen_coupling(coupling: str | None, offset: Any, route: Any, ab_offset: Any) -> str:
    """The model that these settings choose. There is no default."""
    if offset is not None and route is not None:
        raise InputError("give a cable offset or a cable route, not both")
    placed = offset is not None or route is not None
    if coupling is None and not placed:
        raise InputError(_CHOICE)
    require_known("coupling", [coupling or "cable"], COUPLINGS)
    if coupling == "published" and (placed or ab_offset):
        raise InputError(
            "the published model has no cable and keeps the electrodes in line, so it takes no "
            "offset or route; drop them or choose the coupling `cable`"
        )
    return coupling or "cable"


def chosen_ab_offset(cable_offset: Any, ab_offset: Any) -> float:
    """By default A and B are the ends of a straight cable at its stated offset, or else in line."""
    if ab_offset is not None:
        return _one_number("the offset of A and B", ab_offset)
    return 0.0 if cable_offset is None else _one_number("the cable offset", cable_offset)


def per_reading(name: str, values: Any, readings: int) -> Array:
    array = positive(name, values)
    if array.shape not in ((), (1,), (readings,)):
        raise InputError(f"{name} has {array.size} values for {readings} readings")
    return np.broadcast_to(array, readings)


def reach(electrodes: Electrodes) -> Array:
    """r of the wave parameter: from the middle of MN to the farther current electrode."""
    middle = (electrodes.m + electrodes.n) / 2
    b = np.where(np.isinf(electrodes.b), electrodes.a, electrodes.b)
    return np.asarray(np.maximum(np.abs(electrodes.a - middle), np.abs(b - middle)))


class PublishedArray:
    """Which published formula each reading takes."""

    def __init__(self, electrodes: Electrodes) -> None:
        a, b, m, n = electrodes.a, electrodes.b, electrodes.m, electrodes.n
        self.remote = np.isinf(b)
        with np.errstate(invalid="ignore"):
            symmetric = (np.abs(a + b - m - n) <= 1e-6 * np.abs(b - a)) & (abs(n - m) < abs(b - a))
        outside = (a < np.minimum(m, n)) | (a > np.maximum(m, n))
        covered = np.isfinite(n) & np.where(self.remote, outside, symmetric)
        if not covered.all():
            raise InputError(
                "the published model covers symmetric and three-pole arrays only, and reading "
                f"{np.argmin(covered) + 1} is neither; choose the coupling `cable`"
            )
        self.spacing = reach(electrodes)

    def ratio(self, gamma: Array, rows: Array | slice = slice(None)) -> Array:
        """The AC over the DC field. The last axis of `gamma` runs over `rows`."""
        gamma_r = gamma * self.spacing[rows]
        if not self.remote.any():
            return four_pole(gamma_r)
        return np.where(self.remote[rows], three_pole(gamma_r), four_pole(gamma_r))


class Layout:
    """M and N on the x axis, and A and B on the line y = `ab_offset`."""

    def __init__(self, electrodes: Electrodes, ab_offset: float) -> None:
        if np.isinf(electrodes.n).any():
            raise InputError("the cable model needs both M and N at known places, not far away")
        self.electrodes = electrodes
        self.ab_offset = ab_offset
        self.distances = np.hypot(electrodes.distances, self.ab_offset)
        ideal = electrodes.ideal[:, None]
        inline = np.sqrt(1 - (self.ab_offset / self.distances) ** 2)
        self.signs = electrodes.signs * np.where(ideal, inline, 1)
        terms = self.signs / self.distances ** np.where(ideal, 2, 1)
        self.response = terms.sum(axis=1)
        """The DC voltage (ideal rows: the field) over uniform ground, in units of Iρ/2π."""
        require(
            np.abs(self.response) > 1e-12 * np.abs(terms).max(axis=1),
            self.response,
            "the voltage over uniform ground must not vanish",
        )

    def cable_rules(self, offset: Any, route: Any) -> list[wires.Rule]:
        """A rule a reading, scaled so that iωμ₀ Σ w f(R) is an apparent resistivity."""
        rules = self._straight(offset) if route is None else self._routed(route)
        return [(r, w / scale) for (r, w), scale in zip(rules, self.response, strict=True)]

    def _straight(self, offset: Any) -> list[wires.Rule]:
        gap = _one_number("the cable offset", offset)
        require(gap >= _LEAST_OFFSET, gap, f"the cable offset must be at least {_LEAST_OFFSET} m")
        a, b, m, n = (getattr(self.electrodes, name) for name in "abmn")
        # The cable to a remote B runs to the instrument at MN, and leaves at right angles.
        end = np.where(np.isinf(b), (m + n) / 2, b)
        return [wires.parallel_rule(a[i], end[i], gap, m[i], n[i]) for i in range(len(a))]

    def _routed(self, route: Any) -> list[wires.Rule]:
        rules = []
        for i, corners in enumerate(_routes(route, len(self.electrodes))):
            a, b, m, n = (getattr(self.electrodes, name)[i] for name in "abmn")
            last = [] if np.isinf(b) else [(b, self.ab_offset)]
            vertices = np.array([(a, self.ab_offset), *corners, *last])
            if _runs_along_mn(vertices, m, n):
                raise InputError(
                    f"the cable lies on the MN wire in reading {i + 1}; "
                    f"keep the route at least {_LEAST_OFFSET} m beside it"
                )
            rules.append(wires.polyline_rule(vertices, m, n))
        return rules


def _one_number(name: str, value: Any) -> float:
    if (array := finite(name, value)).ndim:
        raise InputError(f"{name} must be one number")
    return float(array)


def _routes(route: Any, readings: int) -> list[Array]:
    """One route for all readings, or one each."""
    try:
        several = np.ndim(route[0]) == 2
    except (TypeError, IndexError, ValueError):
        several = False
    routes = [finite("the cable route", corners) for corners in (route if several else [route])]
    if any(corners.ndim != 2 or corners.shape[1] != 2 for corners in routes):
        raise InputError("the cable route must be a list of (x, y) corners")
    if several and len(routes) != readings:
        raise InputError(f"there are {len(routes)} cable routes for {readings} readings")
    return routes if several else routes * readings


def _runs_along_mn(vertices: Array, m: float, n: float) -> bool:
    x, on_line = vertices[:, 0], np.abs(vertices[:, 1]) < _LEAST_OFFSET
    left, right = np.minimum(x[:-1], x[1:]), np.maximum(x[:-1], x[1:])
    beside = (left <= max(m, n)) & (right >= min(m, n)) & (left < right)
    return bool((beside & on_line[:-1] & on_line[1:]).any())
