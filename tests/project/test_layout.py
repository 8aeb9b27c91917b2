"""Imports point one way. Those inside functions and those only for types count too."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import rhofit

ROOT = Path(__file__).parents[2]
PACKAGES = {
    "base": "rhofit._base",
    "interface": "rhofit",
    **{name: f"rhofit.{name}" for name in ("datasets", "forward", "inverse", "priors")},
}
# A part may import the levels below its own. A module belongs to the longest name that fits.
LEVELS = [
    ["__main__"],
    ["_cli"],
    ["_app"],
    ["_survey"],
    ["_report"],
    ["_plot"],
    ["_planning"],
    [""],
    ["_models.choice"],
    ["_models.setup"],
    ["_models.ac", "_models.loop"],
    ["_models.sounding", "_models.spectra"],
    ["_models.tolerance", "_models.budget"],
    ["_models.inherited"],
    ["_models.layers"],
    ["_models"],
    ["_plots"],
    ["inverse"],
    ["inverse._studies", "inverse._choice"],
    ["inverse._partitions", "inverse._surrogate"],
    ["inverse._sampling"],
    ["inverse._results"],
    ["inverse._optimise"],
    ["inverse._problem"],
    ["datasets"],
    ["datasets._sounding", "datasets._spectrum", "datasets._trace"],
    ["datasets._tables"],
    ["priors"],
    ["forward._ac", "forward._loop"],
    ["forward._sounding", "forward._impedance"],
    ["forward"],
    ["_base"],
]
LEVEL = {part: level for level, parts in enumerate(LEVELS) for part in parts}


def module_name(folder, file):
    parts = file.relative_to(ROOT / folder).with_suffix("").parts
    return ".".join([PACKAGES[folder], *parts]).removesuffix(".__init__")


FILES = {
    module_name(folder, file): file for folder in PACKAGES for file in (ROOT / folder).rglob("*.py")
}


def imports(file):
    found = set()
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            named = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in FILES else node.module for name in named}
    return found & set(FILES)


GRAPH = {name: imports(file) for name, file in FILES.items()}


def part_of(module):
    name = f"{module}.".removeprefix("rhofit.")
    return max((part for part in LEVEL if not part or name.startswith(f"{part}.")), key=len)


def test_there_is_no_import_cycle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(FILES) > 100


def test_imports_point_down():
    upward = [
        (module, other)
        for module, others in GRAPH.items()
        for other in others
        if part_of(other) != part_of(module) and LEVEL[part_of(other)] <= LEVEL[part_of(module)]
    ]
    assert not upward


@pytest.mark.parametrize("folder", ["inverse", "datasets", "priors"])
def test_only_forward_and_the_models_know_physics(folder):
    used = {x for name in GRAPH if name.startswith(PACKAGES[folder]) for x in GRAPH[name]}
    assert {x for x in used if x.startswith("rhofit.forward")} <= {
        "rhofit.forward._operator",
        "rhofit.forward._function",
    }


@pytest.mark.parametrize(
    "package", [rhofit, rhofit.forward, rhofit.priors, rhofit.datasets, rhofit.plugin]
)
def test_public_names_exist_and_are_documented(package):
    manual = " ".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    for name in package.__all__:
        assert getattr(package, name).__doc__, name
        assert name in manual, name
