"""A known table in random layouts is read rightly or refused, and no remedy makes it wrong."""

import random
import re
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose
from random_tables import KINDS, random_sheet

from rhofit import InputError, read

pytestmark = pytest.mark.usefixtures("flags")


def remedy(message, sheet, options):
    """How the message was followed, and the options then: to the letter, or as the owner would."""
    if suggested := re.search(r"--columns ((?:\w+=(?:\d+|-),?)+)(?<!,)", message):
        return "suggested", options | {"columns": suggested[1]}
    units = options.get("units", {})
    for role in re.findall(r"--units (\w+)=", message):
        if sheet.units.get(role) and role not in units:
            return "answered", options | {"units": units | {role: sheet.units[role]}}
    if "--channel" in message and "channel" not in options:
        return "answered", options | {"channel": sheet.channel}
    if "--columns" in message and options.get("columns") != sheet.roles:
        return "answered", options | {"columns": sheet.roles}
    return "refused", options


def attempt(kind, path, options):
    try:
        return read(kind, path, **options)
    except InputError as error:
        return str(error)


def outcome(kind, path, sheet):
    options, how = {}, "read"
    while isinstance(found := attempt(kind, path, options), str):
        before, (how, options) = options, remedy(found, sheet, options)
        if how == "refused":
            return how
        assert options != before, f"{found}\n{sheet.text}"
    context = f"{options}\n{sheet.text}"
    assert "station" not in found, context
    for name, values in sheet.truth.items():
        assert name in found, context
        assert_allclose(found[name], values, rtol=1e-6, atol=1e-15, err_msg=context)
    return how


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [80, pytest.param(220, marks=pytest.mark.slow)])
def test_no_read_differs_from_the_truth(kind, count, tmp_path):
    rng, outcomes = random.Random(int(np.random.default_rng(count).integers(2**32))), Counter()
    for _ in range(count):
        sheet = random_sheet(kind, rng)
        (path := tmp_path / "table.csv").write_text(sheet.text, encoding="utf-8")
        outcomes[outcome(kind, path, sheet)] += 1
    # Refusing everything would be no better, and neither would asking every time.
    assert outcomes["refused"] < 0.1 * count
    assert outcomes["read"] > 0.3 * count
    assert outcomes["suggested"] or kind == "trace"
