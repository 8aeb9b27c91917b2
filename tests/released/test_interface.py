"""The first promise: a program written against a release keeps working."""

import json
from pathlib import Path

import pytest
import surface

RELEASES = sorted(Path(__file__).parent.glob("surface-*.json"))
# The first segment's shift is now fitted, so it is listed under `priors`; `--fix` brings it back.
CORRECTED = {"settings/fixed/shift1"}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def breaks(before, now):
    """The ways in which a call that was valid `before` could now fail or mean something else."""
    today = {name: (kind, default) for name, kind, default in now}
    for name, kind, default in before:
        if name not in today:
            yield f"{name} is gone"
        elif default is not None and today[name][1] != default:
            yield f"{name} has another default"
        elif today[name][0] != kind and today[name][0] != "POSITIONAL_OR_KEYWORD":
            yield f"{name} is passed differently"
    order, new_order = ([n for n, kind, _ in x if kind in POSITIONAL] for x in (before, now))
    if new_order[: len(order)] != order:
        yield "the order has changed"
    known = {name for name, _, _ in before}
    for name, kind, default in now:
        if name not in known and default is None and not kind.startswith("VAR"):
            yield f"{name} is newly required"


def test_every_name_and_argument_stays(released):
    now = surface.names()
    assert not set(released["names"]) - set(now)
    for name, before in released["names"].items():
        assert before is None or not list(breaks(before, now[name])), name


def test_every_command_flag_and_choice_stays(released):
    now = surface.commands()
    for command, flags in released["commands"].items():
        assert not set(flags) - set(now[command]), command
        for flag, choices in flags.items():
            assert set(choices) <= set(now[command][flag]), (command, flag)


@pytest.mark.parametrize(
    "command",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name in surface.SLOW))
        for name in surface.JSON_COMMANDS
    ],
)
def test_every_json_key_stays(command):
    recorded = [json.loads(path.read_text())["json"].get(command, []) for path in RELEASES]
    assert any(recorded)
    assert not set().union(*recorded) - set(surface.json_keys(command)) - CORRECTED


@pytest.mark.parametrize(
    "changed",
    [
        lambda a, *, c=2: None,
        lambda b, a, *, c=2: None,
        lambda a, b=3, *, c=2: None,
        lambda a, *, b=1, c=2: None,
        lambda a, b=1, *, c=2, d: None,
    ],
)
def test_the_guard_sees_a_break(changed):
    before = surface.arguments(lambda a, b=1, *, c=2: None)
    assert list(breaks(before, surface.arguments(changed)))
    assert not list(breaks(before, surface.arguments(lambda a, b=1, c=2, d=3: None)))
