"""A study's numbers as rows under a heading, for the terminal and the report alike."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from rhofit._planning.words import each_target, margin_of
from rhofit._plots.quantities import amount, interval, target_label
from rhofit.inverse._results.text import rounded

Table = list[list[str]]
_SMALLEST_SHARE = 0.05
DETAIL_HEADING = (
    "In detail: each parameter's error from the readings alone, as one standard deviation.\n"
    "Here it counts as resolved below 40 %. The answer above also draws on the assumed ranges.\n"
    "A Sobol index is its share in how the readings vary over the priors, and not its accuracy."
)


def answer_tables(study: xr.Dataset) -> Iterator[Table]:
    if study.sizes.get("candidate", 0) > 1:
        yield _candidates(study)
    if "share" in study:
        yield _budget(study)
    if "trial" in study.dims:
        yield _rehearsal(study)


def shares_in_words(shares: Mapping[str, float]) -> str:
    largest = sorted(shares.items(), key=lambda entry: -entry[1])
    kept = (entry for entry in largest if entry[1] >= _SMALLEST_SHARE)
    return "; ".join(f"{source.removeprefix('the ')} {100 * x:.0f} %" for source, x in kept)


def _brief(target: xr.Dataset, error: float | None, resolved: bool) -> str:
    return margin_of(target, error).removeprefix("within a ") if resolved else "not resolved"


def _candidates(study: xr.Dataset) -> Table:
    rows = [["Candidate", *map(target_label, study["subject"].values), ""]]
    for i, label in enumerate(study["candidate"].values):
        cells = (
            _brief(target, float(target["candidate_error"]), bool(target["candidate_resolved"]))
            + " (rough)" * bool(target["candidate_rough"])
            for target in each_target(study.isel(candidate=i))
        )
        rows.append([str(label), *cells, "best" * bool(study["best"][i])])
    return rows


def _budget(study: xr.Dataset) -> Table:
    rows = [["Quantity", "Assumed", "Expected 95 % interval", "Shares of the variance"]]
    for target in each_target(study):
        entry = {key: target[key].item() for key in ("lower", "upper", "unit", "value")}
        span = interval(entry | {"median": entry["value"], "status": "resolved"})
        error, value = _brief(target, None, bool(target["resolved"])), "—"
        if not study.attrs.get("averaged"):
            value = amount(entry["value"], entry["unit"])
            error = f"{span} ({error})" if target["resolved"] else error
        shares = shares_in_words(target["share"].to_series().to_dict())
        rows.append([target_label(target["subject"].item()), value, error, shares])
    return rows


def _rehearsal(study: xr.Dataset) -> Table:
    rows, trials = [["Quantity", "Expected", "Rehearsed", "Held the truth"]], study.sizes["trial"]
    for target in each_target(study):
        resolved = bool(target["rehearsed_resolved"].mean() >= 0.5)
        rows.append(
            [
                target_label(target["subject"].item()),
                _brief(target, None, bool(target["resolved"])),
                _brief(target, float(target["rehearsed_error"]), resolved),
                f"{int(target['held'])} of {trials}",
            ]
        )
    return rows


def shown_parameters(study: xr.Dataset) -> list[str]:
    names = study["parameter"].values.tolist()
    return [name for name in names if name not in study.attrs.get("incidental", ())] or names


def parameter_table(local: xr.Dataset, sobol: xr.Dataset) -> Table:
    rows = [["parameter", "unit", "at", "Cramér–Rao error (1σ)", "Sobol total: mean", "largest"]]
    for name in shown_parameters(sobol):
        one, indices = local.sel(parameter=name), sobol.sel(parameter=name)
        total, doubt = indices["total"].values, indices["total_conf"].values
        numbers = (rounded(one[key].item()) for key in ("value", "cramer_rao"))
        mean = f"{total.mean():.2f} ± {doubt.mean():.2f}"
        largest = f"{total.max():.2f} ± {doubt[np.argmax(total)]:.2f}"
        rows.append([name, one["unit"].item(), *numbers, mean, largest])
    return rows


def elasticity_table(fixed: xr.Dataset, local: xr.Dataset) -> Table:
    moved = fixed["elasticity"].sel(parameter=shown_parameters(local))
    pairs = zip(moved["fixed"].values, moved.values, strict=True)
    rows = [[str(name), *(f"{x:+.2f}" for x in row)] for name, row in pairs]
    return [["% moved by 1 % in", *moved["parameter"].values], *rows]


def detail_tables(studies: Mapping[str, xr.Dataset]) -> Iterator[Table]:
    if "local" in studies and "sobol" in studies:
        yield parameter_table(studies["local"], studies["sobol"])
    if "local" in studies and "fixed" in studies and studies["fixed"].sizes["fixed"]:
        yield elasticity_table(studies["fixed"], studies["local"])
