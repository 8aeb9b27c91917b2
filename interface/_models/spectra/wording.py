"""Each spectral model's result in words."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from rhofit._models.soil import SOIL_LABELS
from rhofit._models.wording import Wording, sentence
from rhofit._plots.quantities import estimate, interval, stated
from rhofit._plots.view import TermView
from rhofit.inverse._results.resolution import RESOLVED, UPPER_LIMIT

_TOTALS = {
    "total_chargeability": "Total chargeability",
    "normalised_chargeability": "Normalised chargeability",
    "mean_tau": "Mean relaxation time",
    "median_tau": "Median relaxation time",
}
_GROUND = {"rho": "Resistivity of the ground", "eps": "Relative permittivity of the ground"}
_SOIL_AND_LEADS = {
    **SOIL_LABELS,
    "stray_capacitance": "Capacitance of the leads",
}
_UNKNOWN_TERMINAL = (
    " That is only a limit, because the electrode at the meter's other terminal adds a resistance "
    "that is not known. For a value, state that stake's size, or measure between two equal wires."
)
_UNCHECKED = (
    "This model of a wire has not yet been checked against a measured spectrum. It has been tested "
    "only on simulated ones."
)


def _relaxations(view: TermView) -> str:
    level = sentence(view, {"rho0": "the value at low frequency"})
    terms = [j for j in "123" if view.row(f"m{j}") or view.row(f"tau{j}")]
    subjects: dict[str, str] = {}
    for j in terms:
        which = f" of term {j}" * (len(terms) > 1)
        subjects |= {f"m{j}": f"the chargeability{which}", f"tau{j}": "its relaxation time"}
    coupling = sentence(view, {"parallel_capacitance": "the capacitance in parallel"})
    return " ".join(filter(None, [level, sentence(view, subjects), coupling]))


def _frequency(entry: Mapping[str, Any]) -> str:
    hertz = entry["frequency"]
    prefix, size = ("M", 1e6) if hertz >= 1e6 else ("k", 1e3) if hertz >= 1e3 else ("", 1.0)
    return f"{hertz / size:.3g} {prefix}Hz"


def _ground(view: TermView) -> str:
    if view.entry("other_terminal") == "unknown":
        rho = view.row("rho")
        why = _UNKNOWN_TERMINAL * bool(rho and rho["status"] == UPPER_LIMIT)
        return sentence(view, {"rho": "the ground's resistivity"}) + why
    if not (ground := view.entry("ground")):
        subjects = {"rho": "the ground's resistivity", "eps": "its relative permittivity"}
        return sentence(view, subjects) if view.row("rho") else ""
    eps = ground["best_known"]["eps"]
    at = f" at {_frequency(eps)}" * (eps["status"] == RESOLVED)
    first = sentence(view, {"rho": "the ground's resistivity at 100 Hz"})
    second = f"{'Its' if first else 'The'} relative permittivity{at} is {stated(eps)}."
    near = "That is the soil around the stake, and not along the wire."
    return " ".join(filter(None, [first, second, near * bool(view.options.get("stake"))]))


def _ground_table(view: TermView) -> tuple[list[list[str]], list[str]]:
    if not (ground := view.entry("ground")):
        return [], []
    rho, eps = (ground["best_known"][name] for name in ("rho", "eps"))
    entries = [
        ("Resistivity", "100 Hz", view.row("rho")),
        ("Resistivity, where it is known best", _frequency(rho), rho),
        ("Relative permittivity, where it is known best", _frequency(eps), eps),
        ("Relative permittivity", "far above the band", view.row("eps")),
    ]
    rows = [[label, at, estimate(entry), interval(entry)] for label, at, entry in entries if entry]
    return [["The ground", "Frequency", "Estimate", "95 % interval"], *rows], ["rho", "eps"]


def _wire(view: TermView) -> str:
    subjects = {"capacitance": "the wire's capacitance", "alpha": "its exponent α"}
    wire = sentence(view, subjects | {"tau": "the relaxation time τ"})
    return f"{wire} {_ground(view)}".strip()


def _electrode(view: TermView) -> str:
    return f"{_ground(view)} {sentence(view, {'height': 'the gap'})}".strip()


def wire_wording(view: TermView) -> Wording:
    # Without the wire's height, the permittivity only shapes the spectrum.
    return _wire_wording(_GROUND if view.row("rho") else {})


def _wire_wording(ground: Mapping[str, str]) -> Wording:
    return Wording(
        {
            "capacitance": "Capacitance of the wire",
            "alpha": "Exponent α (1 without loss)",
            "earth_resistance": "Resistance of the ground in series with the wire",
            "tau": "Relaxation time",
            "shunt": "Grounding of the far end",
            **ground,
        },
        {
            **_GROUND,
            **_SOIL_AND_LEADS,
            "x": "Cole–Cole coefficient X",
            "grounding_capacitance": "Capacitance of the grounding",
            "grounding_alpha": "Exponent of the grounding",
            "wire_resistance": "Resistance along the wire",
            "inductance": "Inductance along the wire",
            "earth_return_share": "Loss of the return current, as a share of a long line's",
            "distributed_share": "Share of the wire's earth resistance that damps its resonances",
            "stake_factor": "Resistance of the other terminal's electrode, over ρ",
            "length": "Length of the wire",
            "height": "Height of the wire",
            "wire_factor": "Earth resistance of each wire, over ρ",
        },
        _wire,
        _ground_table,
        _UNCHECKED,
    )


def cole_cole_wording(view: TermView) -> Wording:
    return _cole_cole_wording(view.unit)


def _cole_cole_wording(unit: str) -> Wording:
    """What lies in parallel is a permittivity for a resistivity, and a capacitance for ohms."""
    main = {
        "rho0": "Value at low frequency",
        "m#": "Chargeability of term #",
        "tau#": "Relaxation time of term #",
        "alpha#": "Exponent of term #",
        "parallel_capacitance": "Capacitance in parallel",
    }
    other = {"inductance": "Inductance of the cables", "eps": "Capacitance in parallel, over ε₀"}
    if unit != "Ω":
        main["eps"] = "Relative permittivity" + ", if the data are in Ω·m" * (unit != "Ω·m")
    return Wording(main, other, _relaxations)


WIRE_WORDING, COLE_COLE_WORDING = _wire_wording(_GROUND), _cole_cole_wording("")
ELECTRODE_WORDING = Wording(
    {**_GROUND, "height": "Gap or coat between electrode and ground"},
    _SOIL_AND_LEADS,
    _electrode,
    _ground_table,
)
DEBYE_WORDING = Wording(
    {
        "rho0": "Value at low frequency",
        "static_capacitance": "Capacitance at low frequency",
        **_TOTALS,
    },
    {"level": "Mean level of the distribution", "roughness": "Roughness of the distribution"},
    partial(
        sentence,
        subjects={
            "static_capacitance": "the capacitance at low frequency",
            "total_chargeability": "the total chargeability",
            "mean_tau": "the mean relaxation time",
        },
    ),
)
