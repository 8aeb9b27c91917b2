"""docs/warnings.md has an entry for every warning in the source, and for no other."""

import re

import pytest
import warning_texts as source

PAGE = source.ROOT / "docs/warnings.md"


@pytest.fixture(scope="module")
def texts():
    return source.warning_texts()


@pytest.fixture(scope="module")
def openings():
    """The quoted words in the first cell of each row."""
    cells = re.findall(r"^\|([^|]*)\|", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    return re.findall("“(.*?)”", " ".join(cells))


def test_every_warning_has_an_entry(texts, openings):
    rows = [
        f"| “{re.split('[.;:] ', text)[0].rstrip('.')}” | MEANING | WHAT TO DO |  (from {place})"
        for text, place in texts.items()
        if not text.startswith(tuple(openings))
    ]
    assert not rows, "\n".join(["Add to docs/warnings.md:", *rows])


def test_every_entry_is_of_one_warning(texts, openings):
    complaints = []
    for opening in openings:
        places = [place for text, place in texts.items() if text.startswith(opening)]
        if not places:
            complaints.append(f"“{opening}” begins no warning: reword or remove its entry.")
        elif len(places) > 1:
            complaints.append(f"“{opening}” begins those at {places}: quote more of each.")
    assert not complaints, "\n".join(["In docs/warnings.md:", *complaints])


def test_each_way_of_giving_a_warning_is_found(tmp_path, monkeypatch):
    (tmp_path / "base").mkdir()
    (tmp_path / "base/model.py").write_text(
        "_CONSTANT = 'Held in a constant.'\n"
        "def _helper(x):\n"
        "    yield f'Yielded with {x:g} in it.'\n"
        "def review(columns, data):\n"
        "    columns.warnings.append('Appended to a list.')\n"
        "    noted(data, warning=_CONSTANT, note='Only a note here.')\n"
        "    return Findings([*_helper(1)], ['Another note here.'])\n"
    )
    monkeypatch.setattr(source, "ROOT", tmp_path)
    expected = {"Held in a constant.", "Yielded with … in it.", "Appended to a list."}
    assert set(source.warning_texts()) == expected
