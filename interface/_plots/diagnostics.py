"""Figures that suit any result: data and fit, residuals, corner plot, prior and chains."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rhofit._base.checks import Array, InputError
from rhofit._plots import style
from rhofit._plots.view import TermView, views
from rhofit.inverse._results.result import Result

_MOST_IN_CORNER = 10
_ABSCISSAE = {"time": "s", "frequency": "Hz", "ab2": "m", "ao": "m"}


def data_figure(view: TermView) -> Figure:
    """Data and fit for an operator that has no figure of its own."""
    x, label, log = abscissa(view.geometry, len(view.observed))
    parts = {"real part": np.real, "imaginary part": np.imag}
    parts = parts if np.iscomplexobj(view.observed) else {view.name: np.real}
    figure = style.new_figure(5 + 3 * len(parts), 4.2, view.title)
    for axes, (name, part) in zip(panels(figure, len(parts), 2), parts.items(), strict=True):
        style.band(axes, x, part(view.predictive), "95 % of new readings", alpha=0.15)
        style.line(axes, x, part(view.best), "best fit")
        style.points(axes, x, part(view.observed), "measured")
        style.dress(axes, label, style.with_unit(name, view.unit), log)
        axes.legend(fontsize="small")
    return figure


def residual_figure(result: Result) -> Figure:
    """Each term's misfit as measured and, below it, as the likelihood weighs it."""
    terms = views(result)
    margins = {"left": 0.09, "right": 0.98, "bottom": 0.12, "top": 0.97} if len(terms) == 1 else {}
    figure = style.new_figure(9, 4.4 * len(terms), "", **margins)
    rows = panels(figure, 2 * len(terms), 1)
    for above, below, view in zip(rows[::2], rows[1::2], terms, strict=True):
        x, label, log = abscissa(view.geometry, len(view.observed))
        misfit, reference = _percent_misfit(view)
        above.axhline(0, color=style.FAINT, linewidth=0.8)
        _draw_parts(above, view, x, misfit, "phase (0.01 rad)")
        style.dress(above, "", f"measured − fitted\n(% of {reference})", log)
        draw_residuals(below, view, x)
        style.dress(below, label, residual_label(view), log)
        if len(terms) > 1:
            above.set_title(view.name, parse_math=False)
    return figure


def residual_label(view: TermView) -> str:
    """Decorrelated residuals can look small where the fit runs beside the readings."""
    shared = (
        any(view.noise.get(key) for key in ("correlated", "covariance")) or "bias" in view.noise
    )
    return "decorrelated\n" * shared + "residual / error"


def draw_residuals(axes: Axes, view: TermView, x: Array) -> None:
    style.residual_guides(axes)
    _draw_parts(axes, view, x, view.residuals, "phase")


def _percent_misfit(view: TermView) -> tuple[Array, str]:
    """And what it is a share of. Data that cross zero have no relative misfit."""
    observed, best = view.observed, view.best
    if not view.relative and not np.all((observed * best.conj()).real > 0):
        return 100 * (observed - best) / (np.abs(observed).max() or 1.0), "the largest reading"
    if view.relative and np.iscomplexobj(observed):
        return 100 * (np.abs(observed / best) - 1 + 1j * np.angle(observed / best)), "fitted"
    return 100 * (observed - best) / np.abs(best), "fitted"


def _draw_parts(axes: Axes, view: TermView, x: Array, values: Array, phase: str) -> None:
    if not np.iscomplexobj(values):
        style.points(axes, x, values)
        return
    first, second = ("amplitude", phase) if view.relative else ("real", "imaginary")
    style.points(axes, x, values.real, first)
    style.points(axes, x, values.imag, second, color=style.SECOND, marker="s")
    # Above the panel, since residuals fill the whole of it.
    axes.legend(
        fontsize="small",
        ncols=2,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        frameon=False,
        borderaxespad=0,
        borderpad=0.1,
    )


def corner_figure(result: Result, names: Sequence[str] = ()) -> Figure:
    names, posterior = names or _names(result, ("free",)), result.posterior
    draws = dict(_gauged(result, name, posterior[name].values) for name in names[:_MOST_IN_CORNER])
    size = len(draws)
    side = max(1.35 * size + 1, 4)
    margin = 0.95 / side
    figure = style.new_figure(side, side, left=margin, bottom=margin, right=0.98, top=0.98)
    grid = figure.add_gridspec(size, size, wspace=0.08, hspace=0.08)
    if len(names) > size:
        figure.text(
            0.98, 0.98, f"Not shown: {', '.join(names[size:])}", ha="right", va="top", wrap=True
        )
    limits = {label: _limits(values) for label, values in draws.items()}
    for row, (y_label, y) in enumerate(draws.items()):
        for column, (x_label, x) in enumerate(list(draws.items())[: row + 1]):
            axes = figure.add_subplot(grid[row, column])
            if row == column:
                _histogram(axes, x, limits[x_label], style.FIT)
            else:
                extent = (*limits[x_label], *limits[y_label])
                counts = np.histogram2d(x.ravel(), y.ravel(), 36, [extent[:2], extent[2:]])[0]
                axes.imshow(counts.T**0.6, "Blues", origin="lower", extent=extent, aspect="auto")
            axes.set_xlim(limits[x_label])
            _outer_axis(axes, "x", x_label if row == size - 1 else "")
            _outer_axis(axes, "y", y_label if column == 0 and row else "")
    return figure


def prior_figure(result: Result) -> Figure:
    tree = result.tree
    names = _names(result, ("free", "noise") if result.method == "mcmc" else ("free",))
    figure = style.new_figure(10, 1.9 * -(-len(names) // 4) + 0.4)
    for axes, name in zip(panels(figure, len(names), 4), names, strict=True):
        label, posterior = _gauged(result, name, tree["posterior"].dataset[name].values)
        limits = _limits(posterior)
        if "prior" in tree:
            prior = _gauged(result, name, tree["prior"].dataset[name].values)[1]
            limits = _limits(np.append(prior, limits), tail=0)
            _histogram(axes, prior, limits, style.FAINT, "prior", bins=20)
        _histogram(axes, posterior, _limits(posterior), style.FIT, "posterior")
        axes.set_xlim(limits)
        _outer_axis(axes, "x", label, rotation=0)
        axes.set_yticks([])
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


def chain_figure(result: Result) -> Figure:
    """Each chain's share of every rank; chains that agree give flat lines."""
    if result.method != "mcmc":
        raise InputError("least squares has no chains to draw")
    names, posterior = _names(result, ("free", "noise")), result.tree["posterior"]
    figure = style.new_figure(10, 1.7 * -(-len(names) // 4) + 0.3)
    for axes, name in zip(panels(figure, len(names), 4), names, strict=True):
        draws = posterior.dataset[name].values
        ranks = draws.ravel().argsort().argsort().reshape(draws.shape) / draws.size
        for chain in ranks:
            axes.stairs(*np.histogram(chain, 12, (0, 1), density=True), baseline=None)
        entry = result[name]
        axes.set_title(f"{name}: R-hat {entry['rhat']:.3f}, ESS {entry['ess']:.0f}", size="small")
        axes.set(ylim=(0, 2), xticks=[], yticks=[1], yticklabels=["even"])
    figure.supxlabel("rank among all draws, lowest to highest; one line per chain", size="small")
    return figure


def panels(figure: Figure, count: int, across: int) -> list[Axes]:
    columns = min(count, across)
    return [figure.add_subplot(-(-count // columns), columns, i + 1) for i in range(count)]


def abscissa(geometry: Mapping[str, Array], readings: int) -> tuple[Array, str, str]:
    """What to draw readings against, its label, and "x" if that axis should be logarithmic."""
    known = [name for name in _ABSCISSAE if name in geometry]
    known = sorted(known, key=lambda name: -len(np.unique(geometry[name])))
    numeric = [n for n, x in geometry.items() if x.dtype.kind in "if" and n != "row"]
    if not (names := known or [n for n in numeric if np.isfinite(geometry[n]).all()]):
        return np.arange(readings) + 1.0, "reading", ""
    x = geometry[names[0]]
    wide = names[0] != "time" and 0 < 20 * x.min() < x.max()
    name = {"ab2": "AB/2", "ao": "AO"}.get(names[0], names[0])
    return x, style.with_unit(name, _ABSCISSAE.get(names[0], "")), "x" if wide else ""


def _names(result: Result, roles: tuple[str, ...]) -> list[str]:
    return [name for name, entry in result.parameters.items() if entry["role"] in roles]


def _gauged(result: Result, name: str, values: Array) -> tuple[str, Array]:
    """A label and the values, as logarithms if the prior is logarithmic."""
    label = style.with_unit(name, result[name]["unit"])
    if result.settings["priors"][name].startswith("log"):
        return f"log₁₀ {label}", np.log10(values)
    return label, values


def _limits(values: Array, tail: float = 0.001) -> tuple[float, float]:
    low, high = np.quantile(values, [tail, 1 - tail])
    margin = max(0.03 * (high - low), 1e-9 * abs(high)) or 1.0
    return float(low - margin), float(high + margin)


def _histogram(
    axes: Axes,
    values: Array,
    limits: tuple[float, float],
    color: str,
    label: str = "",
    bins: int = 36,
) -> None:
    counts, edges = np.histogram(values, bins, limits)
    heights = counts / max(counts.max(), 1)
    axes.stairs(heights, edges, fill=True, color=color, alpha=0.55, label=label or None)
    axes.stairs(heights, edges, color=color, linewidth=0.8)


def _outer_axis(axes: Axes, which: str, label: str, rotation: float = 40) -> None:
    axis = axes.xaxis if which == "x" else axes.yaxis
    if not label:
        axis.set_ticks([])
        return
    axis.set_major_locator(MaxNLocator(3))
    axis.set_major_formatter("{x:.5g}")
    axis.set_tick_params(labelsize=7, labelrotation=rotation if which == "x" else 0)
    axis.set_label_text(label, fontsize=8, parse_math=False)
