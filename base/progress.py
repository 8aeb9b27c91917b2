"""A progress bar on standard error, if that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(label: str, total: int, wanted: bool = True) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the amount done."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    columns = (label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task(label, total=total)

    def tick(done: int) -> None:
        moved = 100 * done // max(total, 1) != int(bar.tasks[0].percentage)
        bar.update(task, completed=done, refresh=moved and not bar.live.auto_refresh)

    try:
        try:
            bar.start()
        except RuntimeError:  # No thread could be started to redraw it, so `tick` does.
            bar.live.auto_refresh = False
        yield tick
    finally:
        bar.stop()
