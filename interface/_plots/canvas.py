"""What a figure is drawn on: a new one that a notebook shows, or the caller's figure or axes."""

from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from rhofit._base.checks import InputError
from rhofit._plots.saving import rendered

_TARGET: ContextVar[Any] = ContextVar("target", default=None)


class Picture(Figure):
    """Jupyter shows a plain figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        return rendered(self)


class _Borrowed(Figure):
    """Hands out the caller's axes for its first panels. Any others are drawn here, unseen."""

    def __init__(self, axes: Iterator[Axes]) -> None:
        super().__init__()
        self._borrowed = axes

    def add_subplot(self, *arguments: Any, **settings: Any) -> Any:
        return next(self._borrowed, None) or super().add_subplot(*arguments, **settings)


def blank_figure(width: float, height: float, margins: dict[str, float]) -> Figure:
    target: Figure | None = _TARGET.get()
    if target is not None:
        return target
    figure = Picture(figsize=(width, height), layout=None if margins else "constrained")
    if margins:
        figure.subplots_adjust(**margins)
    return figure


def drawn(draw: Callable[[], Figure], figure: Any, ax: Any) -> Figure:
    """What `draw` makes, in the caller's `figure` or on their axes if either is given."""
    axes = [] if ax is None else np.ravel(ax).tolist()
    if not all(isinstance(x, Axes) for x in axes) or not isinstance(figure, FigureBase | None):
        raise InputError("`figure` must be a matplotlib figure, and `ax` one or more of its axes")
    if axes and figure is not None:
        raise InputError("give `figure` or `ax`, not both")
    token = _TARGET.set(_Borrowed(iter(axes)) if axes else figure)
    try:
        made = draw()
    finally:
        _TARGET.reset(token)
    return axes[0].figure if axes else made
