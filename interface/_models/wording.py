"""How a model's result is worded for a client."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from rhofit._plots.quantities import stated
from rhofit._plots.view import TermView

_NOISE = {
    "noise": "Size of the errors",
    "phase_noise": "Size of the phase errors",
    "noise_correlation": "Correlation of neighbouring errors",
    "noise_white_share": "Independent share of the errors",
}


@dataclass(frozen=True)
class Wording:
    """The words in which a model's result is reported.

    `main` and `other` map parameter names to labels. In both, # stands for a number, as in
    `{"rho#": "Resistivity of layer #"}`. `answer` returns the sentence that opens the result.
    """

    main: Mapping[str, str] = field(default_factory=dict)
    """The quantities that the measurement is for. The `other` ones go to the report's appendix."""
    other: Mapping[str, str] = field(default_factory=dict)
    answer: Callable[[TermView], str] | None = None
    table: Callable[[TermView], tuple[list[list[str]], list[str]]] | None = None
    """Returns a table, heading first, and the parameters in it, which are then not listed."""
    caveat: str = ""
    """A limit of the method itself, which the report states before its other cautions."""

    def label(self, name: str) -> str:
        number = re.search(r"\d+(_\d+)?", name)
        key = name.replace(number[0], "#", 1) if number else name
        labels = {**_NOISE, **self.other, **self.main}
        return labels.get(name) or labels.get(key, "").replace(
            "#", number[0].replace("_", ".") if number else ""
        )

    def is_main(self, name: str) -> bool:
        return name in self.main or re.sub(r"\d+(_\d+)?", "#", name, count=1) in self.main


def sentence(view: TermView, subjects: Mapping[str, str], *, capital: bool = True) -> str:
    """`The capacitance is 80 pF/m (79 to 81 pF/m), and …`, for the `subjects` that were fitted."""
    parts = [
        f"{words} is {stated(row)}" for name, words in subjects.items() if (row := view.row(name))
    ]
    if not parts:
        return ""
    text = ", ".join(parts[:-1]) + ", and " * (len(parts) > 1) + parts[-1]
    return f"{text[0].upper() if capital else text[0]}{text[1:]}."
