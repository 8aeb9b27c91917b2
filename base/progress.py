"""How far a fit has come: for a terminal, a notebook, or the caller's own function."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from html import escape
from time import monotonic
from typing import Any

Listener = Callable[[str, float | None], object]
"""Is told the stage, and the share of it that is done if that is known."""
Progress = bool | Listener

# In seconds: the least time between two drawings, and before a notebook's first.
_REDRAW, _PATIENCE = 0.2, 1.0


@dataclass
class _Watch:
    listener: Listener | None
    stage: str = ""
    share: float | None = None


_WATCH = ContextVar[_Watch | None]("watch", default=None)


@contextmanager
def watched(progress: Progress) -> Iterator[None]:
    """True shows the progress on a terminal or in a notebook, unless an outer block has decided."""
    if progress is True and _WATCH.get() is not None:
        yield
        return
    with _listener(progress) as listener:
        outer = _WATCH.set(_Watch(listener))
        try:
            yield
        finally:
            _WATCH.reset(outer)


def begin(stage: str) -> None:
    if watch := _WATCH.get():
        watch.stage, watch.share = stage, None
        advance()


def advance(share: float | None = None) -> None:
    """Without a `share` it says only that the work goes on, so that a listener can stop it."""
    if (watch := _WATCH.get()) and watch.listener and watch.stage:
        watch.share = watch.share if share is None else min(float(share), 1.0)
        watch.listener(watch.stage, watch.share)


def _listener(progress: Progress) -> AbstractContextManager[Listener | None]:
    if callable(progress):
        return nullcontext(progress)
    if progress and _in_notebook():
        return _notebook_line()
    return _terminal_bar() if progress and sys.stderr.isatty() else nullcontext()


def _in_notebook() -> bool:
    ipython: Any = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _terminal_bar() -> Iterator[Listener]:
    from rich import progress as bars
    from rich.console import Console

    columns = "{task.description}", bars.BarColumn(), bars.TaskProgressColumn()
    bar = bars.Progress(
        *columns,
        bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=1 / _REDRAW,
        redirect_stdout=False,
    )
    task = bar.add_task("Starting", total=None)

    def show(stage: str, share: float | None) -> None:
        shown, percent = bar.tasks[0], int(100 * (share or 0))
        due = stage != shown.description or (
            percent != shown.completed and not bar.live.auto_refresh
        )
        # Rich would stop the clock at the end of a stage.
        shown.total = None if share is None else 100.001
        bar.update(task, description=stage, completed=percent, refresh=due)

    try:
        try:
            bar.start()
        except RuntimeError:  # No thread could be started to redraw it, so `show` does.
            bar.live.auto_refresh = False
        yield show
    finally:
        bar.stop()


@contextmanager
def _notebook_line() -> Iterator[Listener]:
    """Plain HTML, which unlike a widget needs no extension."""
    display, began = sys.modules["IPython.display"].display, monotonic()
    handle, due = None, began + _PATIENCE

    def show(stage: str, share: float | None) -> None:
        nonlocal handle, due
        if (now := monotonic()) < due:
            return
        due, value = now + _REDRAW, "" if share is None else f' value="{share:.2f}"'
        words = f"{stage} ({now - began:.0f} s)"
        line = {"text/plain": words, "text/html": f"<progress{value}></progress> {escape(words)}"}
        if handle is None:
            handle = display(line, raw=True, display_id=True)
        else:
            handle.update(line, raw=True)

    try:
        yield show
    finally:
        if handle is not None:
            handle.update({"text/plain": "", "text/html": ""}, raw=True)
