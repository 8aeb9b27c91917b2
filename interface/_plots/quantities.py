"""A row of a result in words, and in the units that the field uses."""

import math
import re
from collections.abc import Mapping
from typing import Any

from rhofit.inverse._results.text import rounded

Entry = Mapping[str, Any]
_SMALL_LENGTH, _WIDEST_PER_CENT = 0.05, 0.4
_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
# The powers of ten in use for each unit. Metres and Ω·m are written out.
_POWERS = {
    **dict.fromkeys(("F", "F/m", "H", "H/m", "s", "A", "V", "rad", "S", "S/m", "Ω/m"), (-12, 0)),
    "Ω": (-3, 9),
    "Hz": (-3, 6),
}


def _scaled(entry: Entry) -> tuple[float, str]:
    """The factor to the unit that suits the value which is quoted, and that unit."""
    quoted = {"upper limit": "upper", "lower limit": "lower"}.get(entry["status"], "median")
    size = abs(entry[quoted])
    if entry["unit"] == "m" and 0 < size < _SMALL_LENGTH:
        return 1e3, "mm"
    if entry["unit"] not in _POWERS or not 0 < size < math.inf:
        return 1.0, entry["unit"]
    least, most = _POWERS[entry["unit"]]
    power = min(max(3 * math.floor(math.log10(size) / 3), least), most)
    return 10.0**-power, _PREFIXES[power] + entry["unit"]


def _numbers(entry: Entry) -> tuple[list[str], str]:
    factor, unit = _scaled(entry)
    half_width = factor * (entry["upper"] - entry["lower"]) / 2
    numbers = [rounded(factor * entry[key], half_width) for key in ("lower", "median", "upper")]
    return numbers, f" {unit}".rstrip()


def estimate(entry: Entry) -> str:
    """`80.1 pF/m`, or a limit, or else that there is none."""
    (lower, median, upper), unit = _numbers(entry)
    words = {
        "resolved": median,
        "upper limit": f"less than {upper}",
        "lower limit": f"more than {lower}",
    }
    return words[entry["status"]] + unit if entry["status"] in words else "not resolved"


def interval(entry: Entry) -> str:
    """Empty for a limit, whose other end comes from the prior."""
    (lower, _, upper), unit = _numbers(entry)
    return "" if entry["status"].endswith("limit") else f"{lower} to {upper}{unit}"


def stated(entry: Entry) -> str:
    """The estimate with its interval, as for a sentence or a cell."""
    return f"{estimate(entry)} ({interval(entry)})".removesuffix(" ()")


def amount(value: float, unit: str, digits: int = 3) -> str:
    """`30 nF`."""
    factor, unit = _scaled({"status": "resolved", "median": value, "unit": unit})
    return f"{float(f'{factor * value:.{digits}g}'):g} {unit}".rstrip()


def margin(half_width: float, logarithmic: bool, unit: str = "") -> str:
    """`±12 %` or `within a factor of 2.1`, from half an interval of the logarithm; or `±0.02`."""
    if not logarithmic:
        return f"±{amount(half_width, unit, 2)}"
    if half_width > _WIDEST_PER_CENT:
        return f"within a factor of {amount(math.exp(min(half_width, 99)), '', 2)}"
    return f"±{100 * half_width:.2g} %"


def target_label(subject: str) -> str:
    """`the thickness of layer 2` as a heading. A parameter's own name keeps its case."""
    return f"{subject[4].upper()}{subject[5:]}" if subject.startswith("the ") else str(subject)


def best_guess(entry: Entry, *, brief: bool = False) -> str:
    """Always a number, and then how sure it is: `perhaps 900 Ω·m (more than 340)`.

    `brief` is for a sentence: a digit fewer, the SI unit, and that only once unless it is m.
    """
    (lower, median, upper), unit = _numbers(entry)
    if brief:
        spread = min(5 * (entry["upper"] - entry["lower"]), 9 * abs(entry["median"]))
        unit = f" {entry['unit']}"
        lower, median, upper = (rounded(entry[key], spread) for key in ("lower", "median", "upper"))
    if entry["lower"] == entry["upper"]:
        return f"{median}{unit} (fixed)"
    again = "" if brief and unit != " m" else unit
    doubt = {
        "resolved": f"{lower} to {upper}",
        "unresolved": f"not resolved: {lower} to {upper}",
        "upper limit": f"less than {upper}",
        "lower limit": f"more than {lower}",
    }[entry["status"]]
    return f"{'perhaps ' * (entry['status'] != 'resolved')}{median}{unit} ({doubt}{again})"


def terse(entry: Entry, reach: float = 0.0) -> str:
    """Two digits and no unit, for a crowded table or a map: `22`, `22?`, `>390` or `<0.56`.

    A depth that probably lies within `reach` keeps its estimate beside its limit: `33 (>20)`.
    """
    signs = {"upper limit": ("<", "upper"), "lower limit": (">", "lower")}
    sign, key = signs.get(entry["status"], ("", "median"))
    quoted, median = (rounded(entry[x], 9 * abs(float(entry[x]))) for x in (key, "median"))
    if sign == ">" and is_within(entry, reach):
        return f"{median} (>{quoted})"
    return f"{sign}{quoted}{'?' * (entry['status'] == 'unresolved' and quoted != '—')}"


def is_within(depth: Entry, reach: float) -> bool:
    """Draws of a depth that is not reached stop at `reach`, and their median may be one."""
    return bool(depth["median"] < 0.999 * reach)


def asked(name: str) -> tuple[str, str]:
    """`above` or `below` and the resistivity, of a row that `--depth-to` gives; else nothing."""
    match = re.fullmatch(r"depth_to_(above|below)_([\d_em]+)", name)
    return (match[1], _number(match[2])) if match else ("", "")


def question(name: str) -> str:
    """A heading for what `--depth-to` or `--conductance-to` gives; nothing for other names."""
    direction, rho = asked(name)
    if name.startswith("conductance_to_"):
        return f"Conductance to {_number(name.removeprefix('conductance_to_'))} m (S)"
    return f"Depth to {'>' if direction == 'above' else '<'} {rho} Ω·m (m)" * bool(direction)


def _number(in_a_name: str) -> str:
    return in_a_name.replace("_", ".").replace("m", "-")
