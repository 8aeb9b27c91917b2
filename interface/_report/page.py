"""One self-contained HTML page about a result."""

import base64
import os
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from rhofit._base.writing import atomic
from rhofit._models import REGISTRY, get_model
from rhofit._models.setup import all_options
from rhofit._plot import fit_figure, plot
from rhofit._plots.saving import rendered
from rhofit._plots.view import views
from rhofit.inverse._results import text
from rhofit.inverse._results.findings import is_rejected
from rhofit.inverse._results.result import Result

_SIGNATURE = '<meta name="generator" content="rhofit">'


def report(result: Result, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a report that needs no other file: verdict, fit, parameters, checks and settings."""
    template = (Path(__file__).parent / "report.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    with atomic(path, overwrite) as temporary:
        page = environment.from_string(template).render(_contents(result))
        temporary.write_text(page, encoding="utf-8", errors="replace")


def is_report(path: Path) -> bool:
    return path.is_file() and _SIGNATURE.encode() in path.read_bytes()[:1000]


def _contents(result: Result) -> dict[str, Any]:
    terms, settings = views(result), result.settings
    kinds = ["residuals", "corner", "prior", *(["chains"] if result.method == "mcmc" else [])]
    models = dict.fromkeys(view.description.get("model", "user operator") for view in terms)
    return {
        "title": ", ".join(view.title for view in terms),
        "models": " + ".join(models),
        "result": result,
        "sound": result.converged and not is_rejected(result.warnings),
        "verdict": list(_verdict(result)),
        "fits": [_image(fit_figure(view)) for view in terms],
        "figures": {kind: _image(plot(result, kind)) for kind in kinds},
        "headings": text.HEADINGS,
        "rows": text.parameter_rows(result),
        "modes": text.mode_rows(result) if len(result.modes) > 1 else [],
        "settings": settings,
        "run": {k: v for k, v in settings.items() if not isinstance(v, dict | list)},
        "command": _command(result),
    }


def _verdict(result: Result) -> Iterator[str]:
    record, parameters = result.to_dict(), result.parameters
    if not result.converged:
        yield "The fit did not converge. Do not rely on the numbers below."
    elif result.method == "mcmc":
        rhat, ess = float(result.summary["rhat"].max()), float(result.summary["ess"].min())
        yield f"The sampler converged (R-hat at most {rhat:.3f}, ESS at least {ess:.0f})."
    else:
        yield "The least-squares fit converged."
    fit = f"The best model misses the data by {result.rms_percent:.3g} % (RMS)"
    if all(noise["level"] != "stated" for noise in result.settings["noise"].values()):
        yield f"{fit}. The size of the errors was estimated from this misfit."
    else:
        ratio = (record["chi2"] / max(record["dof"], 1)) ** 0.5
        yield f"{fit}, which is {ratio:.2g} times the stated errors; about 1 is a good fit."
    if is_rejected(result.warnings):
        yield "The model does not fit these data within their errors. Do not rely on the intervals."
    free = {name: entry for name, entry in parameters.items() if entry["role"] == "free"}
    resolved = [name for name, entry in free.items() if entry["resolved"]]
    if len(resolved) == len(free):
        yield "The data resolve every fitted parameter."
    else:
        loose = ", ".join(name for name in free if name not in resolved)
        yield f"Resolved by the data: {', '.join(resolved) or 'nothing'}. Not resolved: {loose}."
    weights = [mode["weight"] for mode in result.modes if mode["weight"] >= 0.005]
    if len(weights) > 1:
        shares = ", ".join(f"{100 * weight:.0f} %" for weight in weights)
        yield f"There are {len(weights)} separate solutions (modes), with probabilities {shares}."
    else:
        yield "One solution (mode) holds the probability."


def _command(result: Result) -> str:
    """The command line that repeats the fit, if there is one."""
    settings = result.settings
    described = list(settings.get("terms", {}).values())
    if len(settings["noise"]) != 1 or not described or described[0]["model"] not in REGISTRY:
        return ""
    term = described[0]
    words = ["rhofit", "fit", term["model"], term["source"] or "FILE", "--method", result.method]
    for option in all_options(get_model(term["model"])):
        value = (term["options"] | term.get("asked", {})).get(option.name, option.default)
        if isinstance(value, bool) and value != option.default:
            words.append(option.flag if value else f"--no-{option.flag[2:]}")
        elif value != option.default:
            words += [option.flag, _as_argument(value)]
    words += ["--error", str(term["error"])] if term["error"] is not None else []
    given = {"--prior": "priors", "--fix": "fixed", "--tie": "tied", "--start": "start"}
    for flag, key in given.items():
        chosen = (name for name in settings[key] if name in settings["given"] or key == "start")
        words += [word for name in chosen for word in (flag, f"{name}={settings[key][name]}")]
    for name in ("seed", "intervals", "ess", "budget"):
        words += [f"--{name}", str(settings[name])] if name in settings else []
    return shlex.join(words)


def _as_argument(value: Any) -> str:
    if isinstance(value, dict):
        return ",".join(f"{name}={entry}" for name, entry in value.items())
    return ",".join(map(_as_argument, value)) if isinstance(value, list) else str(value)


def _image(figure: Figure) -> dict[str, Any]:
    data = base64.b64encode(rendered(figure)).decode()
    return {"data": data, "width": round(96 * figure.get_figwidth())}
