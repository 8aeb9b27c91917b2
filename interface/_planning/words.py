"""An error budget in sentences: how well each quantity would be known, and what to change."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import xarray as xr

from rhofit._base.speech import remarks_for_user
from rhofit._models.budget import Vocabulary
from rhofit._plots.quantities import amount, margin
from rhofit.inverse._studies.budget import BIAS, PRIORS, SCATTER
from rhofit.inverse._studies.linearised import Z95

TEXTS = ("statements", "assumptions", "warnings", "notes")
"""The attributes of a study that hold sentences."""
_MOST_NAMED = 4
_WORTH_CHANGING = 0.9
_LEFT_TO_PRIORS = "that the readings leave some quantities to their assumed ranges"


def spoken(study: xr.Dataset) -> xr.Dataset:
    """As a public function returns it: in Python, its sentences name arguments and not flags."""
    return study.assign_attrs(remarks_for_user(study.attrs, TEXTS))


def listed(items: Sequence[str]) -> str:
    return ", ".join(items[:-1]) + " and " * (len(items) > 1) + items[-1]


def subjects_listed(subjects: Iterable[str]) -> str:
    """With the layers of one quantity together: `the thickness of layers 2 and 3`."""
    numbers: dict[str, list[str]] = {}
    for subject in subjects:
        match = re.fullmatch(r"(.* of (?:layer|term)) (\d+)", subject)
        numbers.setdefault(match[1] if match else subject, []).extend([match[2]] if match else [])
    return listed(
        [f"{x}{'s' * (len(own) > 1)} {listed(own)}" if own else x for x, own in numbers.items()]
    )


def capital(text: str) -> str:
    """A parameter's own name keeps its case."""
    return f"T{text[1:]}" if text.startswith("the ") else text


def margin_of(target: xr.Dataset, error: float | None = None) -> str:
    """Half the 95 % interval of one target of a budget, for its own error or another."""
    error = float(target["expected_error"]) if error is None else error
    return margin(Z95 * error, bool(target["logarithmic"]), target["unit"].item())


def each_target(study: xr.Dataset) -> list[xr.Dataset]:
    return [study.isel(target=i) for i in range(study.sizes["target"])]


def outcome(budget: xr.Dataset, tense: str = "would be") -> list[str]:
    known: list[str] = []
    lost = []
    for target in each_target(budget):
        if target["resolved"]:
            verb = f" {tense} known" * (not known)
            known.append(f"{target['subject'].item()}{verb} to {margin_of(target)}")
        else:
            lost.append(target["subject"].item())
    sentences = [f"{capital(listed(known))} (95 %)."] if known else []
    negated = tense.replace(" be", " not be")
    return sentences + ([f"{capital(subjects_listed(lost))} {negated} resolved."] if lost else [])


def limits(budget: xr.Dataset, words: Vocabulary) -> Iterator[str]:
    """One sentence for each source that is some target's largest, with its remedy."""
    by_source: dict[str, list[xr.Dataset]] = {}
    for target in each_target(budget):
        by_source.setdefault(target["share"].idxmax().item(), []).append(target)
    for source, targets in list(by_source.items())[:_MOST_NAMED]:
        subjects = subjects_listed(target["subject"].item() for target in targets)
        subjects = subjects if len(by_source) > 1 else "them" if len(targets) > 1 else "it"
        cause = _LEFT_TO_PRIORS if source == PRIORS else source
        yield f"What limits {subjects} most is {cause}. {_remedy(source, targets, words)}"


def _remedy(source: str, targets: list[xr.Dataset], words: Vocabulary) -> str:
    gains = [float(x["improved"].sel(source=source) / x["expected_error"]) for x in targets]
    target = targets[int(np.argmin(gains))]
    if min(gains) > _WORTH_CHANGING:
        return "No single better measurement would help much: change the survey."
    actions = {
        SCATTER: "Halving it, as by four times the stacking,",
        BIAS: "A meter that is twice as accurate",
        PRIORS: f"Knowing {words.subject(target['helper'].item())} from elsewhere",
    }
    error = margin_of(target, float(target["improved"].sel(source=source)))
    action = actions.get(source, "Knowing that exactly")
    return f"{action} would give {target['subject'].item()} to {error}."


def values_in_words(values: dict[str, float], words: Vocabulary) -> str:
    units = {name: words.problem.parameters[name].unit for name in values}
    return listed([f"{name} = {amount(x, units[name])}" for name, x in values.items()])
