"""A second process, which imports matplotlib during a fit and draws while the result is saved.

A thread would gain little under the interpreter's lock, and importing on one can deadlock.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

from rhofit._cli.startup import tune

Drawn = TypeVar("Drawn")


class Drawer:
    """Makes one call of a picklable function. Without a live process, the call is made here."""

    def __init__(self, process: "subprocess.Popen[bytes] | None" = None) -> None:
        self._pipes = (process.stdin, process.stdout) if process else (None, None)

    def begin(self, draw: Callable[[], Drawn]) -> Callable[[], Drawn]:
        """A function that waits for what `draw` gives."""
        orders, replies = self._pipes
        if orders is None or replies is None:
            return draw
        with suppress(OSError), orders:
            pickle.dump(draw, orders)

        def wait() -> Any:
            with suppress(Exception):  # A reply that was cut short fails with almost any type.
                return pickle.load(replies)
            return draw()

        return wait


@contextmanager
def second_process() -> Iterator[Drawer]:
    """It ends with the block, or by itself if this process is killed."""
    # -P keeps a file in the user's folder, such as signal.py, from being taken for a module.
    command = [sys.executable, "-P", *["-B"] * sys.dont_write_bytecode, "-m", __name__]
    process = None
    with ExitStack() as stack:
        with suppress(OSError):
            pipe = subprocess.PIPE
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
        yield Drawer(process)


if __name__ == "__main__":
    tune(one_fit=True)
    from rhofit._report.page import warm_up

    warm_up()
    pickle.dump(pickle.load(sys.stdin.buffer)(), sys.stdout.buffer)
    sys.stdout.flush()
