"""Work on several cores gives the digits of one, and stops when it is told to."""

import os
import threading

import numpy as np
import pytest
from loop_cases import SQUARE

import rhofit
from rhofit._base import threads
from rhofit._base.threads import by_blocks, side_by_side, usable_cores
from rhofit._survey.workers import run_tasks


@pytest.fixture
def cores(monkeypatch):
    return lambda count: monkeypatch.setattr(threads, "usable_cores", lambda: count)


def test_pieces_run_at_once_and_come_back_in_order(cores):
    cores(2)
    meeting = threading.Barrier(2, timeout=60)
    assert side_by_side(lambda x: (meeting.wait(), x)[1], range(6)) == list(range(6))


def test_pieces_within_pieces_start_no_more_threads(cores):
    cores(2)

    def idents(_):
        return {threading.get_ident(), *side_by_side(lambda _: threading.get_ident(), range(8))}

    assert [len(own) for own in side_by_side(idents, range(4))] == [1] * 4


def test_numpy_is_as_quiet_in_every_thread(cores):
    cores(2)
    meeting = threading.Barrier(2, timeout=60)
    with np.errstate(all="ignore"):
        states = side_by_side(lambda _: (meeting.wait(), np.geterr()["over"])[1], range(2))
    assert states == ["ignore"] * 2


@pytest.mark.parametrize("kind", [ValueError, KeyboardInterrupt])
def test_an_error_ends_the_work_and_leaves_no_thread(kind, cores):
    cores(2)
    before, begun = threading.active_count(), []

    def fail(piece):
        begun.append(piece)
        raise kind

    with pytest.raises(kind):
        side_by_side(fail, range(100))
    assert len(begun) <= 2
    assert threading.active_count() == before


@pytest.mark.parametrize("count", [0, 1, 5, 6, 23])
def test_blocks_cover_every_row_once(count):
    def doubled(block):
        assert len(block) <= 5
        return 2 * block

    assert by_blocks(doubled, np.arange(count), 5).tolist() == list(range(0, 2 * count, 2))


@pytest.mark.parametrize("setting", ["", "0", "4,2", "many"])
def test_omp_num_threads_limits_the_cores_only_if_it_is_a_count(setting, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(3), raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    assert usable_cores() == 2
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    assert usable_cores() == 3


def test_the_workers_of_a_batch_use_one_core_each():
    assert [n for _, n in run_tasks(lambda _: usable_cores(), range(2), 2, None)] == [1, 1]


@pytest.mark.parametrize(
    ("model", "example", "options"),
    [
        ("sounding", "sounding", {}),
        pytest.param("loop", "loop-full", SQUARE | {"budget": 1000}, marks=pytest.mark.slow),
    ],
)
def test_the_draws_do_not_depend_on_the_number_of_cores(model, example, options, cores):
    drawn = []
    for count in (1, 3):
        cores(count)
        drawn.append(rhofit.fit(model, rhofit.example(example), **options).posterior)
    assert drawn[0].identical(drawn[1])
