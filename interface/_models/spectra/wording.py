"""Each spectral model's result in words."""

from functools import partial

from rhofit._models.wording import Wording, sentence
from rhofit._plots.view import TermView

_TOTALS = {
    "total_chargeability": "Total chargeability",
    "normalised_chargeability": "Normalised chargeability",
    "mean_tau": "Mean relaxation time",
    "median_tau": "Median relaxation time",
}


def _relaxations(view: TermView) -> str:
    level = sentence(view, {"rho0": "the value at low frequency"})
    terms = [j for j in "123" if view.row(f"m{j}") or view.row(f"tau{j}")]
    subjects: dict[str, str] = {}
    for j in terms:
        which = f" of term {j}" * (len(terms) > 1)
        subjects |= {f"m{j}": f"the chargeability{which}", f"tau{j}": "its relaxation time"}
    return f"{level} {sentence(view, subjects)}".strip()


WORDINGS = {
    "wire-line": Wording(
        {
            "capacitance": "Capacitance of the wire",
            "alpha": "Exponent α (1 without loss)",
            "earth_resistance": "Resistance of the ground beside the wire",
            "rho": "Resistivity of the ground",
            "tau": "Relaxation time",
            "shunt": "Grounding of the far end",
        },
        {
            "x": "Cole–Cole coefficient X",
            "stray_capacitance": "Capacitance of the leads",
            "grounding_capacitance": "Capacitance of the grounding",
            "grounding_alpha": "Exponent of the grounding",
            "wire_resistance": "Resistance along the wire",
            "inductance": "Inductance along the wire",
        },
        partial(
            sentence,
            subjects={
                "capacitance": "the wire's capacitance",
                "alpha": "its exponent α",
                "rho": "the ground's resistivity",
            },
        ),
    ),
    "electrode": Wording(
        {
            "rho": "Resistivity of the ground",
            "eps": "Relative permittivity of the ground",
            "height": "Gap or coat between electrode and ground",
        },
        answer=partial(
            sentence,
            subjects={
                "rho": "the ground's resistivity",
                "eps": "its relative permittivity",
                "height": "the gap",
            },
        ),
    ),
    "cole-cole": Wording(
        {
            "rho0": "Value at low frequency",
            "m#": "Chargeability of term #",
            "tau#": "Relaxation time of term #",
            "alpha#": "Exponent of term #",
            "eps": "Relative permittivity",
        },
        {"inductance": "Inductance of the cables"},
        _relaxations,
    ),
    "debye": Wording(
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
    ),
}
