"""The stage of a fit: for a caller, on a terminal, and in a notebook."""

import io
import sys
from itertools import count, groupby
from types import SimpleNamespace

import pytest

import rhofit
from rhofit._base import progress

SOUNDING = rhofit.example("sounding")


def told(**options):
    calls = []
    rhofit.fit("sounding", SOUNDING, progress=lambda *call: calls.append(call), **options)
    return {stage: [x for _, x in own] for stage, own in groupby(calls, key=lambda call: call[0])}


def test_a_caller_hears_each_stage_of_a_posterior():
    stages = told()
    names = list(stages)
    assert (names[0], names[-1]) == ("Comparing numbers of layers: 1", "Checking the result")
    assert names.index("Warming up the chains") < names.index("Sampling")
    first, *shares = stages["Sampling"]
    assert first is None
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1, abs=0.02)


def test_a_caller_hears_each_stage_of_least_squares():
    stages = told(method="lsq", layers=3)
    wanted = ["Searching for the best fit", "Finding the intervals", "Checking the result"]
    assert list(stages) == wanted
    assert len(stages[wanted[0]]) > 5
    assert stages[wanted[1]][-1] == 1


def test_a_caller_can_end_a_fit_and_hears_nothing_of_the_next():
    calls = []

    def cancel(stage, share):
        calls.append(stage)
        if stage == "Sampling":
            raise TimeoutError

    with pytest.raises(TimeoutError):
        rhofit.fit("sounding", SOUNDING, layers=2, progress=cancel)
    rhofit.fit("sounding", SOUNDING, layers=2, method="lsq")
    assert calls[-1] == "Sampling"


def test_a_batch_tells_of_its_files_and_not_of_each_fit():
    calls = []
    quick = {"layers": 2, "method": "lsq", "workers": 1}
    rhofit.batch("sounding", [SOUNDING] * 2, progress=lambda *call: calls.append(call), **quick)
    assert calls == [("Files", None), ("Files", 0), ("Files", 0.5)]


@pytest.mark.parametrize(
    ("terminal", "wanted", "shown"),
    [(True, True, True), (False, True, False), (True, False, False)],
)
def test_the_bar_shows_only_on_a_terminal_and_if_wanted(terminal, wanted, shown, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setenv("TERM", "xterm")
    rhofit.fit("sounding", SOUNDING, layers=2, ess=100, progress=wanted)
    assert ("Sampling" in stream.getvalue()) == shown


@pytest.mark.parametrize(("seconds_a_call", "shown"), [(1, True), (0, False)])
def test_a_notebook_gets_one_line_if_the_fit_lasts(seconds_a_call, shown, monkeypatch):
    lines, displays = [], []

    def display(line, raw, display_id):
        displays.append(line)
        return SimpleNamespace(update=lambda line, raw: lines.append(line["text/html"]))

    ipython = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=None))
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    monkeypatch.setattr(progress, "monotonic", count(0, seconds_a_call).__next__)
    with progress.watched(True):
        progress.begin("Sampling")
        progress.advance(0.5)
    assert len(displays) == shown
    assert lines == ['<progress value="0.50"></progress> Sampling (2 s)', ""] * shown
