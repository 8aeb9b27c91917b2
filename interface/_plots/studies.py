"""Figures of sensitivity studies, designs and comparisons."""

from itertools import product

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rhofit._base.checks import Array
from rhofit._plots import style
from rhofit._plots.diagnostics import abscissa, panels
from rhofit._plots.quantities import amount

_MOST_CURVES, _MOST_PARAMETERS, _MOST_SERIES = 40, 10, 8


def local_figure(study: xr.Dataset) -> Figure:
    series, shown = _series(study), _shown(study, study["jacobian"])
    figure = style.new_figure(11, max(4.4, 1 + 1.7 * len(series)))
    grid = figure.add_gridspec(len(series), 2, width_ratios=[3, 2])
    jacobian = study["jacobian"]
    if "part" in jacobian.dims:
        jacobian = np.sqrt((jacobian**2).sum("part"))  # type: ignore[assignment]
    label = "change of the reading, in errors, per unit scale" if len(series) == 1 else "in errors"
    for row, (title, readings) in enumerate(series.items()):
        axes = figure.add_subplot(grid[row, 0])
        _by_parameter(axes, jacobian.isel(reading=readings), shown, label, title)
    _legend(figure)
    correlation = study["correlation"].sel(parameter=shown, other=shown)
    _matrix(figure.add_subplot(grid[:3, 1]), correlation, 1.0, "correlation")
    return figure


def fixed_figure(study: xr.Dataset) -> Figure:
    shown = study["elasticity"].sel(parameter=_shown(study, study["shift_in_sd"]))
    figure = style.new_figure(3 + 0.7 * shown.sizes["parameter"], 2.4 + 0.4 * study.sizes["fixed"])
    if study.sizes["fixed"]:
        _matrix(figure.subplots(), shown, 2.0, "% moved by 1 % in the fixed quantity")
    else:
        figure.text(0.5, 0.5, "Nothing was held fixed.", ha="center")
    return figure


def global_figure(study: xr.Dataset) -> Figure:
    labels = {"first": "first-order index", "total": "total index"}
    labels = (
        labels if "total" in study else {"mu_star": "mean absolute effect", "sigma": "its spread"}
    )
    series, shown = _series(study), _shown(study, study[next(iter(labels))])
    figure = style.new_figure(11, max(4.2, 1 + 1.7 * len(series)))
    cells = zip(panels(figure, 2 * len(series), 2), product(series, labels), strict=True)
    for axes, (title, name) in cells:
        own = study.isel(reading=series[title])
        _by_parameter(axes, own[name], shown, labels[name], title, own.get(f"{name}_conf"))
    _legend(figure)
    return figure


def design_figure(study: xr.Dataset) -> Figure:
    figure = style.new_figure(9, 3.2 + 0.35 * study.sizes["target"])
    layout, errors = figure.subplots(2, 1, height_ratios=[1, 2 + 0.3 * study.sizes["target"]])
    x, label, log = _abscissa(study)
    chosen = study["chosen"].values
    style.points(
        layout, x, np.zeros(len(x)), "candidates", color=style.FAINT, marker="|", markersize=9
    )
    style.points(layout, x[chosen], np.zeros(chosen.sum()), "chosen", color=style.FIT, markersize=7)
    style.dress(layout, label, log=log)
    layout.set(yticks=[], ylim=(-0.5, 1.5))
    layout.legend(fontsize="small", ncols=2, loc="upper left")
    rows, share = (
        np.arange(study.sizes["target"]),
        study["error"] / study["error"].sel(plan="prior"),
    )
    for offset, plan, color in ((-0.18, "even", style.FAINT), (0.18, "designed", style.FIT)):
        errors.barh(rows + offset, share.sel(plan=plan), 0.36, color=color, label=plan)
    errors.set_yticks(rows, study["target"].values)
    errors.invert_yaxis()
    style.dress(errors, "typical error, as a share of the prior's")
    errors.legend(fontsize="small")
    return figure


def comparison_figure(study: xr.Dataset) -> Figure:
    figure = style.new_figure(7, 1.4 + 0.45 * study.sizes["model"])
    axes, rows = figure.subplots(), np.arange(study.sizes["model"])
    axes.errorbar(
        study["difference"], rows, xerr=study.get("difference_se"), fmt="o", color=style.FIT
    )
    axes.set_yticks(rows, study["model"].values, parse_math=False)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    style.dress(axes, f"{'elpd' if 'elpd' in study else 'BIC'} behind the best model")
    return figure


def sweep_figure(swept: xr.DataArray) -> Figure:
    """One curve a combination, against the readings or, if there is only one, the last axis."""
    if swept.sizes["reading"] == 1:
        swept = swept.isel(reading=0, drop=True)
        x, label = swept[swept.dims[-1]].values, str(swept.dims[-1])
        log = "x" if x.dtype.kind in "if" and 0 < 20 * x.min() < x.max() else ""
    else:
        x, label, log = _abscissa(swept)
    values, name = swept.values.reshape(-1, len(x)), str(swept.name)
    values, name = (np.abs(values), f"|{name}|") if np.iscomplexobj(values) else (values, name)
    axes_values = ([f"{dim} = {_short(v)}" for v in swept[dim].values] for dim in swept.dims[:-1])
    curves = list(zip(map(", ".join, product(*axes_values)), values, strict=True))
    shown = curves[:: -(-len(curves) // _MOST_CURVES)]
    title = f"{len(shown)} of {len(curves)} curves" if len(shown) < len(curves) else ""
    figure = style.new_figure(9, 4.8, title)
    axes, colors = figure.subplots(), colormaps["viridis"](np.linspace(0, 0.9, len(shown)))
    for (text, curve), color in zip(shown, colors, strict=True):
        style.line(axes, x, curve, text, color=color)
    log += "y" if 0 < 5 * values.min() < values.max() else ""
    style.dress(axes, label, style.with_unit(name, swept.attrs.get("units", "")), log)
    if shown[0][0]:
        figure.legend(loc="outside right upper", fontsize="x-small", ncols=1 + len(shown) // 24)
    return figure


def _short(value: object) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value)


def _abscissa(study: xr.Dataset | xr.DataArray) -> tuple[Array, str, str]:
    along = {str(name): x.values for name, x in study.coords.items() if x.dims == ("reading",)}
    x, label, log = abscissa(along, study.sizes["reading"])
    return (1e6 * x, "time (µs)", log) if label == "time (s)" else (x, label, log)


def _shown(study: xr.Dataset, values: xr.DataArray) -> list[str]:
    """The parameters of interest or, if they are too many, those with the largest `values`."""
    names = study["parameter"].values.tolist()
    names = [name for name in names if name not in study.attrs.get("incidental", ())] or names
    sizes = {name: float(np.nansum(np.abs(values.sel(parameter=name)))) for name in names}
    largest = sorted(names, key=lambda name: -sizes[name])[:_MOST_PARAMETERS]
    return [name for name in names if name in largest]


def _series(study: xr.Dataset) -> dict[str, Array]:
    """The readings of each trace, data set or frequency of a sounding, by its title."""
    is_sounding = not {"ab2", "ao"}.isdisjoint(study.coords)
    for name in ("trace", "term", *["frequency"] * is_sounding):
        if name in study.coords and 1 < len(values := np.unique(study[name])) <= _MOST_SERIES:
            groups = [np.flatnonzero(study[name].values == value) for value in values]
            return {_title(study.isel(reading=rows[0]), name): rows for rows in groups}
    return {"": np.arange(study.sizes["reading"])}


def _title(reading: xr.Dataset, name: str) -> str:
    if name == "frequency":
        return amount(reading[name].item(), "Hz")
    farads = reading["capacitor"].item() if "capacitor" in reading.coords else 0
    return f"{name} {reading[name].item()}" + f", {amount(farads, 'F')}" * bool(farads)


def _legend(figure: Figure) -> None:
    if figure.axes:
        entries = figure.axes[0].get_legend_handles_labels()
        figure.legend(
            *entries, loc="outside lower center", ncols=6, fontsize="small", frameon=False
        )


def _by_parameter(
    axes: Axes,
    values: xr.DataArray,
    shown: list[str],
    label: str,
    title: str,
    conf: xr.DataArray | None = None,
) -> None:
    x, x_label, log = _abscissa(values)
    order = np.argsort(x, kind="stable")
    for i, name in enumerate(shown):
        y, color = values.sel(parameter=name).values, f"C{i}"
        style.line(axes, x, y, name, color=color)
        if conf is not None:
            half = conf.sel(parameter=name).values
            low, high = (y - half)[order], (y + half)[order]
            axes.fill_between(x[order], low, high, color=color, alpha=0.2, linewidth=0)
    if (rest := values.drop_sel(parameter=shown)).any():
        # They may be far larger, and must not flatten the others.
        axes.set_ylim(axes.get_ylim())
        typical = np.sqrt((rest**2).mean("parameter")).values  # type: ignore[attr-defined]
        words = f"the other {rest.sizes['parameter']} (RMS)"
        style.line(axes, x, typical, words, color=style.FAINT, linestyle=":", zorder=1)
    axes.set_title(title, size="medium", loc="left", parse_math=False)
    style.dress(axes, x_label, label, log)


def _matrix(axes: Axes, values: xr.DataArray, limit: float, title: str) -> None:
    axes.imshow(values, "RdBu_r", vmin=-1.3 * limit, vmax=1.3 * limit, aspect="auto")
    rows, columns = (values[dim].values for dim in values.dims)
    axes.set_yticks(range(len(rows)), rows)
    axes.set_xticks(range(len(columns)), columns, rotation=45, ha="right")
    for (row, column), value in np.ndenumerate(values.values):
        axes.text(column, row, f"{value:.2f}", ha="center", va="center", size=7)
    axes.set_title(title, size="medium")
