"""Independent pieces of work on several cores.

Threads gain only where the work leaves the interpreter's lock: compiled code, and NumPy on arrays
of thousands. The caller cuts the work in the same way on every machine, so the digits do not depend
on the number of cores.
"""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from contextvars import ContextVar, copy_context
from threading import Thread
from typing import TypeVar

import numpy as np

from rhofit._base.checks import Array

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")
# More would only queue for the interpreter's lock.
_MOST_THREADS = 4
_IN_PIECE = ContextVar("in_piece", default=False)


def usable_cores() -> int:
    """OMP_NUM_THREADS limits them. The workers of `batch`, Dask and joblib all have it set."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limit = os.environ.get("OMP_NUM_THREADS", "")
    allowed = int(limit) if limit.isdecimal() and int(limit) else _MOST_THREADS
    return min(cores or 1, allowed, _MOST_THREADS)


def side_by_side(work: Callable[[Piece], Outcome], pieces: Iterable[Piece]) -> list[Outcome]:
    """`work` on each piece. After an error or Ctrl-C no piece is begun, and no thread remains."""
    waiting = list(enumerate(pieces))[::-1]
    if len(waiting) < 2 or _IN_PIECE.get():
        return [work(piece) for _, piece in reversed(waiting)]
    outcomes: dict[int, Outcome] = {}
    errors: list[BaseException] = []

    def take_pieces() -> None:
        _IN_PIECE.set(True)
        try:
            for number, piece in iter(lambda: _next_or_none(waiting), None):
                outcomes[number] = work(piece)
        except BaseException as error:
            waiting.clear()
            errors.append(error)

    helpers = []
    try:
        with suppress(RuntimeError):  # The system allows no more threads.
            for _ in range(min(usable_cores(), len(waiting)) - 1):
                # The context holds NumPy's error state.
                (helper := Thread(target=copy_context().run, args=[take_pieces])).start()
                helpers.append(helper)
        copy_context().run(take_pieces)
    finally:
        waiting.clear()
        for helper in helpers:
            helper.join()
    if errors:
        raise errors[0]
    return [outcomes[number] for number in sorted(outcomes)]


def by_blocks(work: Callable[[Array], Array], rows: Array, most: int) -> Array:
    """`work(rows)`, from blocks of about equal length and at `most` that long, side by side."""
    if len(rows) <= most:
        return work(rows)
    # An even count keeps two cores busy to the end.
    blocks = np.array_split(rows, 2 * -(-len(rows) // (2 * most)))
    return np.concatenate(side_by_side(work, blocks))


def _next_or_none(waiting: list[Piece]) -> Piece | None:
    try:
        return waiting.pop()
    except IndexError:
        return None
