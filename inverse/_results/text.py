"""A result as plain text, with as many digits as its errors justify."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from rhofit._base.tables import aligned

HEADINGS = ("parameter", "unit", "estimate", "95 % interval", "best fit", "status")
_SHOWN_WEIGHT = 0.005


class Shown(Protocol):
    """The part of a `Result` that is printed."""

    @property
    def method(self) -> str: ...
    @property
    def sampler(self) -> str: ...
    @property
    def converged(self) -> bool: ...
    @property
    def seconds(self) -> float: ...
    @property
    def rms_percent(self) -> float: ...
    @property
    def warnings(self) -> list[str]: ...
    @property
    def parameters(self) -> dict[str, dict[str, Any]]: ...
    @property
    def modes(self) -> list[dict[str, Any]]: ...


def rounded(value: float, uncertainty: float = math.inf) -> str:
    """`value` down to the second digit of `uncertainty`, with at least two digits."""
    if math.isnan(value):
        return "—"
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    digits = 3
    if 0 < uncertainty < math.inf:
        digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(uncertainty)) + 2
    digits = min(max(digits, 2), 10)
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    if -4 < exponent < 6:
        return f"{float(scientific):.{max(digits - 1 - exponent, 0)}f}"
    return scientific


def parameter_row(name: str, entry: Mapping[str, Any]) -> list[str]:
    """The cells under `HEADINGS`. What is not resolved gets a limit or no estimate at all."""
    half_width = (entry["upper"] - entry["lower"]) / 2
    lower, median, upper, best = (
        rounded(entry[key], half_width) for key in ("lower", "median", "upper", "best")
    )
    estimates = {"resolved": median, "upper limit": f"< {upper}", "lower limit": f"> {lower}"}
    estimate = estimates.get(entry["status"], "—")
    return [name, entry["unit"], estimate, f"{lower} to {upper}", best, entry["status"]]


def parameter_rows(result: Shown) -> list[list[str]]:
    entries = result.parameters.items()
    return [parameter_row(name, entry) for name, entry in entries if entry["role"] != "latent"]


def shown_modes(result: Shown) -> list[dict[str, Any]]:
    """The modes to print: those with notable weight, and always the second most probable."""
    modes = result.modes
    return [mode for i, mode in enumerate(modes) if i < 2 or mode["weight"] >= _SHOWN_WEIGHT]


def mode_rows(result: Shown, names: Sequence[str] = ()) -> list[list[str]]:
    free = names or [name for name, entry in result.parameters.items() if entry["role"] == "free"]
    rows = [["mode", "weight", "Δχ²", *free]]
    for number, mode in enumerate(shown_modes(result), start=1):
        values = (rounded(mode["parameters"][name]) for name in free)
        label = f"{number} {mode.get('model', '')}".strip()
        rows.append([label, f"{mode['weight']:.3f}", f"{mode['delta_chi2']:.1f}", *values])
    return rows


def headline(result: Shown) -> str:
    method = "MCMC" if result.method == "mcmc" else "Least squares"
    state = "converged" if result.converged else "DID NOT CONVERGE"
    text = f"{method} {state} in {result.seconds:.2g} s; RMS misfit {result.rms_percent:.3g} %."
    return f"{text} Sampler: {result.sampler}." if result.sampler else text


def tables(result: Shown) -> str:
    blocks = [headline(result), aligned([HEADINGS, *parameter_rows(result)])]
    if len(result.modes) > 1:
        blocks.append(aligned(mode_rows(result)))
    return "\n\n".join(blocks)
