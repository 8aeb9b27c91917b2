from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from rhofit._base.speech import naming_flags
from rhofit._cli.main import run

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_addoption(parser):
    parser.addoption("--reseed", type=int, default=0, help="change every seed, to find lucky tests")


def pytest_configure(config):
    """Both rhofit and the tests get their generators from `default_rng`."""
    usual = np.random.default_rng

    def reseeded(seed=None):
        fixed = isinstance(seed, int | np.integer | list | tuple)
        return usual([*np.ravel(seed), offset] if fixed else seed)

    if offset := config.getoption("--reseed"):
        np.random.default_rng = reseeded


@pytest.fixture
def same_seeds_elsewhere(request):
    """For a test that compares the draws of this process with another's."""
    if request.config.getoption("--reseed"):
        pytest.skip("--reseed does not reach other processes")


@pytest.fixture(scope="session")
def shared():
    """Public measurements, which are kept beside the project, not in it."""
    if not SHARED.is_dir():
        pytest.skip("the folder of public measurements is absent")
    return SHARED


@pytest.fixture(scope="session")
def reference():
    """Values computed without rhofit; the folder's README says how."""
    return Path(__file__).parent / "reference"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture
def flags():
    """Messages name flags, as they do on the command line."""
    with naming_flags():
        yield
