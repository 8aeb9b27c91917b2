"""Runs the code of the README and the manual, each page in an empty folder, and checks their links.

docs/development.md says how each kind of block is treated.
"""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import rhofit

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
FIGURES = runpy.run_path(str(DOCS / "figures.py"))["FIGURES"]
_BLOCK = re.compile(r"^( *)```(\S*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, languages=("python", "py", "sh")):
    return [
        (language, re.sub(f"(?m)^{indent}", "", code))
        for indent, language, code in _BLOCK.findall(text_of(page))
        if language in languages
    ]


def commands(*pages):
    """Each line of the shell blocks, joined to those that continue it."""
    code = "".join(code for page in pages for _, code in blocks(page, ("sh", "console")))
    return {" ".join(line.split()) for line in code.replace("\\\n", "").splitlines()}


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", _BLOCK.sub("", text_of(page)))
    return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.name)
@pytest.mark.slow
def test_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in blocks(page):
        if language == "sh":
            script = f'set -e\nrhofit() {{ {shlex.quote(sys.executable)} -m rhofit "$@"; }}\n{code}'
            done = subprocess.run(["sh", "-c", script], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            continue
        with monkeypatch.context() as patch:
            if language == "py":
                patch.setattr(rhofit, "fit", rhofit.make_problem)
            exec(code, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_scripts_exist(page):
    text = text_of(page)
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", _BLOCK.sub("", text)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
    scripts = re.findall(
        r"\b(?:examples|studies|benchmarks|tests|inverse|forward|base|docs)/[\w/]+\.py", text
    )
    assert not [script for script in scripts if not (ROOT / script).exists()]


def test_the_readme_fits_only_what_the_manual_does():
    fits = {line for line in commands(PAGES[0]) if line.startswith("rhofit fit")}
    assert fits <= commands(*PAGES[1:])


def test_each_figure_is_drawn_by_a_command_that_the_manual_shows():
    shown = {command for command, _ in FIGURES.values() if command.startswith("rhofit")}
    assert shown <= commands(*PAGES)
    quoted = re.findall(r"<!-- printed: (\S+)", "".join(map(text_of, PAGES)))
    assert set(quoted) <= set(FIGURES)


def test_the_gallery_has_every_example():
    gallery = text_of(DOCS / "gallery.md")
    for script in (ROOT / "examples").glob("*.py"):
        assert f"(../examples/{script.name})" in gallery
        assert f"gallery/{script.stem}" in FIGURES


def test_what_is_generated_is_up_to_date():
    for path, text in runpy.run_path(str(DOCS / "generate.py"))["generated"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `python docs/generate.py`"
