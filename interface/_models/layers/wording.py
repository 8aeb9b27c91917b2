"""A sounding in words, and as one row a layer."""

from rhofit._models.wording import Wording
from rhofit._plots.quantities import Entry, roughly, stated
from rhofit._plots.view import TermView
from rhofit.inverse._results.text import rounded

_UNKNOWN = "ground that is not resolved"
_WIDEST_RATIO = 30


def _entry(view: TermView, name: str, unit: str) -> Entry:
    """A value that was held fixed has an interval of no width."""
    if row := view.row(name):
        return row
    return dict.fromkeys(("lower", "median", "upper"), view.best_value(name)) | {
        "unit": unit,
        "status": "resolved",
    }


def _words(entry: Entry) -> str:
    """Nothing where the range is too wide to say anything."""
    vague = entry["status"] == "unresolved" and entry["upper"] > _WIDEST_RATIO * entry["lower"]
    return "" if vague else roughly(entry)


def layer_stack(view: TermView) -> str:
    layers = view.options["layers"]
    stack: list[str] = []
    for i in range(1, layers + 1):
        rho = _words(_entry(view, f"rho{i}", "Ω·m"))
        size = _words(_entry(view, f"h{i}", "m")) if i < layers else ""
        phrase = f"{size} of {rho or 'unresolved ground'}" if size else rho or _UNKNOWN
        stack += [phrase] * (stack[-1:] != [phrase] or phrase != _UNKNOWN)
    text = (", over " if len(stack) > 2 else " over ").join(stack)
    if stack == [_UNKNOWN]:
        text = f"the readings do not resolve {layers} separate layers"
    text += ", the same at all depths" * (layers == 1)
    text = f"About {text}" if text[0].isdigit() else text[0].upper() + text[1:]
    deepest = view.entry("depth_of_investigation")
    return (
        f"{text}; nothing is resolved below {rounded(deepest, 9 * deepest)} m."
        if deepest
        else f"{text}."
    )


def _cell(entry: Entry) -> str:
    return f"{roughly(entry)} (fixed)" if entry["lower"] == entry["upper"] else stated(entry)


def _table(view: TermView) -> tuple[list[list[str]], list[str]]:
    layers, surface = view.options["layers"], view.description.get("altitude")
    heading = ["Layer", "Resistivity", "Thickness", "Depth to its base"]
    rows, shown = [heading + ["Altitude of its base"] * (surface is not None)], []
    for i in range(1, layers + 1):
        shown += [f"rho{i}", f"h{i}", f"depth{i}"]
        rows.append([str(i), _cell(_entry(view, f"rho{i}", "Ω·m"))])
        if i < layers:
            depth = _entry(view, f"depth{i}", "m")
            rows[-1] += [_cell(_entry(view, f"h{i}", "m")), _cell(depth)]
            rows[-1] += [] if surface is None else [_cell(_altitude(depth, surface))]
        rows[-1] += ["—"] * (len(rows[0]) - len(rows[-1]))
    return rows, shown


def _altitude(depth: Entry, surface: float) -> Entry:
    mirrored = {"upper limit": "lower limit", "lower limit": "upper limit"}
    ends = {"lower": "upper", "median": "median", "upper": "lower"}
    status = mirrored.get(depth["status"], depth["status"])
    return {key: surface - depth[end] for key, end in ends.items()} | {
        "unit": "m",
        "status": status,
    }


WORDING = Wording(
    {
        "depth_to_above_#": "Depth to ground above # Ω·m",
        "depth_to_below_#": "Depth to ground below # Ω·m",
        "conductance_to_#": "Conductance down to # m",
        "m#": "Chargeability of layer #",
        "tau#": "Relaxation time of layer #",
        "alpha#": "Cole–Cole exponent of layer #",
    },
    {
        "rho#": "Resistivity of layer #",
        "h#": "Thickness of layer #",
        "depth#": "Depth to the base of layer #",
        "conductance#": "Conductance of layer #",
        "transverse_resistance#": "Transverse resistance of layer #",
        "shift#": "Factor on MN segment #",
        "cable_offset": "Distance of the cable from MN",
    },
    layer_stack,
    _table,
)
