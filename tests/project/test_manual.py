"""Runs the `python` and `sh` blocks of the README and the manual, each page in an empty folder."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.name)
@pytest.mark.slow
def test_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
        else:
            script = f'set -e\nrhofit() {{ {shlex.quote(sys.executable)} -m rhofit "$@"; }}\n{code}'
            done = subprocess.run(["sh", "-c", script], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_scripts_exist(page):
    text = page.read_text()
    targets = [page.parent / link for link in re.findall(r"\]\(([^)#]+)[^)]*\)", text)]
    scripts = re.findall(
        r"\b(?:examples|studies|benchmarks|tests|inverse|forward|base)/[\w/]+\.py", text
    )
    assert not [path for path in (*targets, *(ROOT / s for s in scripts)) if not path.exists()]


def test_what_is_generated_is_up_to_date():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["generated"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `python docs/generate.py`"
