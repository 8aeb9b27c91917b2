import runpy
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.py"))


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda script: script.stem)
@pytest.mark.slow
def test_example_runs_and_shows_something(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out.strip()
    assert list(tmp_path.glob("*.png"))


@pytest.mark.slow
def test_the_notebook_shows_tables_and_pictures_in_a_fresh_kernel(tmp_path, monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(EXAMPLES[0].with_name("wire_line.ipynb"), 4)
    nbclient.execute(notebook, cwd=tmp_path)
    shown = [cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"]
    assert "loguniform" in shown[0]["text/html"]
    assert "pF/m" in shown[1]["text/html"]
    assert all("image/png" in data for data in shown[2:])
