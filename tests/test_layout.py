import ast
from pathlib import Path

import pytest

import rhofit

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "forward": ("rhofit.forward",),
    "priors": ("rhofit.priors", "rhofit.forward._checks"),
    "datasets": ("rhofit.datasets", "rhofit.forward._checks"),
    "inverse": (
        *("rhofit.inverse", "rhofit.priors", "rhofit.datasets"),
        *("rhofit.forward._checks", "rhofit.forward._operator"),
    ),
}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_point_one_way_and_only_forward_knows_physics(folder):
    nodes = [
        node
        for file in (ROOT / folder).glob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
    ]
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    own = {name for name in imported if name.startswith("rhofit")}
    assert own
    assert not {name for name in own if not name.startswith(MAY_IMPORT[folder])}


@pytest.mark.parametrize("package", [rhofit, rhofit.forward, rhofit.priors, rhofit.datasets])
def test_public_names_exist_and_are_documented(package):
    manual = " ".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    for name in package.__all__:
        assert getattr(package, name).__doc__, name
        assert name in manual, name
