"""Where the system refuses a thread or a process, the work is done without."""

import errno
import io
import multiprocessing
import os
import threading
from multiprocessing.connection import wait

import pytest

from rhofit._base.progress import advance, begin, watched
from rhofit._survey.workers import run_tasks


def refuse(monkeypatch, owner, error, after=0):
    """Let `owner.start` fail once it has been called `after` times."""
    start, calls = owner.start, []

    def limited(self):
        calls.append(self)
        if len(calls) > after:
            raise error
        start(self)

    monkeypatch.setattr(owner, "start", limited)


def refuse_threads(monkeypatch, after=0):
    refuse(monkeypatch, threading.Thread, RuntimeError("can't start new thread"), after)


def refuse_processes(monkeypatch, after=0):
    error = BlockingIOError(errno.EAGAIN, os.strerror(errno.EAGAIN))
    refuse(monkeypatch, multiprocessing.process.BaseProcess, error, after)


def test_the_progress_bar_still_moves(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    refuse_threads(monkeypatch)
    with watched(True):
        begin("Work")
        advance(0.3)
        advance(0.7)
    assert "30%" in terminal.getvalue()
    assert "70%" in terminal.getvalue()


@pytest.mark.parametrize("limit", [refuse_threads, refuse_processes])
@pytest.mark.parametrize("after", [0, 1])
def test_a_batch_runs_in_this_process(limit, after, monkeypatch, capfd):
    before = set(multiprocessing.active_children())
    limit(monkeypatch, after)
    outcomes = list(run_tasks(lambda number: (number**2, os.getpid()), range(4), 2, None))
    assert outcomes == [(number, (number**2, os.getpid())) for number in range(4)]
    (line,) = capfd.readouterr().err.splitlines()
    assert line.startswith("warning: 2 worker processes could not be started")
    for process in set(multiprocessing.active_children()) - before:
        # The pool's own thread may collect its exit status first, so `is_alive` cannot be asked.
        assert wait([process.sentinel], 60)


def test_a_library_that_needs_a_thread_gives_one_message(cli, monkeypatch):
    refuse_threads(monkeypatch)
    monkeypatch.setattr("rhofit._cli.demo.fit", lambda *_, **__: threading.Thread().start())
    status, _, message = cli("demo")
    assert status == 2
    assert message.startswith("error: the system refused to start a thread")
