"""A result as a client reads it: the answer, its tables, and how far to trust it."""

from collections.abc import Iterator
from html import escape
from typing import NamedTuple

from rhofit._base.speech import for_client
from rhofit._base.tables import aligned, html_table
from rhofit._models import inherited, model_of
from rhofit._models.wording import Wording, sentence
from rhofit._plots.quantities import estimate, interval
from rhofit._plots.view import TermView, views
from rhofit.inverse._results import text
from rhofit.inverse._results.findings import is_rejected
from rhofit.inverse._results.result import Result

Table = list[list[str]]
"""Rows under a heading."""
_MOST_NAMED = 4
_ABOUT_STATUS = ("The data do not resolve", "The data give only", "The best fit sits on a bound")


class Answer(NamedTuple):
    sentences: list[str]
    tables: list[Table]
    labels: dict[str, str]
    """Of every parameter."""
    main: list[str]


def answer_of(result: Result) -> Answer:
    terms = views(result)
    sentences, tables, labels, main, shown = list(_disclaimers(result)), [], {}, [], set()
    rows = {name: row for name, row in result.parameters.items() if row["role"] != "latent"}
    for view in terms:
        wording, prefix = _wording(view, rows), f"{view.name}: " * (len(terms) > 1)
        if wording.answer and (words := wording.answer(view)):
            sentences.append(prefix + words)
        table, covered = wording.table(view) if wording.table else ([], [])
        tables += [[[prefix + table[0][0], *table[0][1:]], *table[1:]]] if table else []
        for name in (name for name in rows if name not in labels):
            own = view.own_name(name)
            if label := wording.label(own):
                labels[name] = label + f" ({view.name})" * (own != name and len(terms) > 1)
                main += [name] * (wording.is_main(own) or own in covered)
                shown |= {name} if own in covered else set()
    labels = {name: labels.get(name, name.replace("_", " ")) for name in rows}
    main += [name for name in rows if "_minus_" in name]
    listed = [[labels[n], estimate(rows[n]), interval(rows[n])] for n in main if n not in shown]
    tables += [[["Quantity", "Estimate", "95 % interval"], *listed]] if listed else []
    return Answer(sentences, tables, labels, main)


def trust(result: Result) -> Iterator[str]:
    """The general grounds for trust, before the warnings."""
    record, rows = result.to_dict(), dict(result.parameters)
    yield from filter(None, dict.fromkeys(_wording(view, rows).caveat for view in views(result)))
    fit = f"The model misses the readings by {result.rms_percent:.2g} % on average"
    if all(noise["level"] != "stated" for noise in result.settings["noise"].values()):
        yield f"{fit}. The size of the errors was estimated from this misfit."
    else:
        ratio = (record["chi2"] / max(record["dof"], 1)) ** 0.5
        yield f"{fit}, which is {ratio:.2g} times the stated errors; about 1 is a good fit."
    yield (
        "Each range holds the true value with a probability of 95 %, as far as the model suits "
        "what was measured. Where a quantity is not resolved, its range is wide or rests on "
        "what was assumed."
    )
    if "averaged" in record:
        yield (
            "The ranges allow for the number of layers being unknown. A layer in the table may "
            "hold thinner ones, and its resistivity is their mean."
        )
    elif len(weights := {n: x for n, x in result.model_weights.items() if x >= 0.005}) > 1:
        shares = ", ".join(f"{name} {100 * weight:.0f} %" for name, weight in weights.items())
        yield f"Several models fit, with these probabilities: {shares}."


def client_warnings(result: Result) -> list[str]:
    """Those that only repeat a status are left to the tables."""
    kept = (x for x in result.to_dict()["warnings"] if not x.startswith(_ABOUT_STATUS))
    return list(dict.fromkeys(map(for_client, kept)))


def as_text(result: Result, *, warnings: bool) -> str:
    answer = answer_of(result)
    blocks = ["\n".join(answer.sentences), *map(aligned, answer.tables), text.tables(result)]
    lines = [f"warning: {warning}" for warning in result.warnings] * warnings
    return "\n".join(["\n\n".join(filter(None, blocks)), *lines])


def as_html(result: Result) -> str:
    answer = answer_of(result)
    parts = [f"<p><strong>{escape(words)}</strong></p>" for words in answer.sentences]
    parts += map(html_table, answer.tables)
    parts += [f"<p>⚠ {escape(warning)}</p>" for warning in result.warnings]
    parts += [f"<details><summary>{escape(text.headline(result))}</summary>"]
    return f"<div>{''.join(parts)}<pre>{escape(text.tables(result))}</pre></details></div>"


def _disclaimers(result: Result) -> Iterator[str]:
    if not result.converged:
        yield "The fit did not converge. Do not rely on the numbers below."
    if is_rejected(result.warnings):
        yield "The model does not fit these data within their errors. Do not rely on the intervals."


def _wording(view: TermView, rows: dict[str, dict[str, object]]) -> Wording:
    if (model := model_of(view.description)) and (own := inherited.wording(model, view)):
        return own
    names = {
        view.own_name(n): view.own_name(n) for n, row in rows.items() if row["role"] != "noise"
    }
    first = dict(list(names.items())[:_MOST_NAMED])
    return Wording(
        names, answer=lambda own: f"The fit finds that {sentence(own, first, capital=False)}"
    )
