"""The bundled data sets. All are synthetic; the first lines of each say how it was made."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rhofit._base.checks import require_known

_FOLDER = Path(__file__).parent / "bundled"


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    model: str
    options: Mapping[str, Any]
    """The arguments of `fit` that state how the readings were taken."""

    @property
    def path(self) -> Path:
        return _FOLDER / f"synthetic-{self.name}.csv"

    def truth(self) -> str:
        """How the file was made, from its comment lines."""
        lines = self.path.read_text(encoding="utf-8").splitlines()
        return " ".join(line.lstrip("# ") for line in lines if line.startswith("#"))


_LOOP = {"wire_radius": 0.0014, "wire_resistance": 0.0031, "height": 0.02, "position": 0.5}
_STAKE = {"length": 50, "height": 0.005, "stake": [0.4, 0.004], "accuracy": "1%,1deg"}
EXAMPLES = {
    entry.name: entry
    for entry in (
        Example("sounding", "A DC sounding", "sounding", {}),
        Example(
            "ac-sounding",
            "A sounding on alternating current",
            "ac-sounding",
            {"cable_offset": 5, "ab_offset": 0},
        ),
        Example("wire-stake", "A wet wire on soil, read against a stake", "wire-line", _STAKE),
        Example("wire-dry", "A dry wire", "wire-line", {"length": 50}),
        Example("wire-wet", "A wet wire", "wire-line", {"length": 50}),
        Example("wire-buried", "A buried wire", "wire-line", {"length": 50}),
        Example("loop-full", "A loop's ring-down on uniform soil", "loop", {"side": 200, **_LOOP}),
        Example(
            "loop-layers",
            "Four ring-downs on two layers: the loop open, and with three capacitors",
            "loop",
            {"side": 100, "layers": 2, "capacitor": [0, 30e-9, 300e-9, 3e-6], **_LOOP},
        ),
        Example(
            "loop",
            "A ring-down from the simpler, published model of a loop",
            "loop",
            {"side": 200, "coupling": "published", **_LOOP},
        ),
    )
}


def example_named(name: str) -> Example:
    require_known("example", [name], EXAMPLES)
    return EXAMPLES[name]


def example(name: str) -> Path:
    """The path of a bundled synthetic file, such as "sounding". A wrong name lists the others."""
    return example_named(name).path
