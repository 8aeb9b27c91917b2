"""Independent tasks on local processes or a Dask cluster, surviving the death of a worker."""

import logging
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, TypeVar

from rhofit._base.checks import InputError

Task = TypeVar("Task")
_TASKS_PER_WORKER = 3
_CONNECT_SECONDS = 10
_START_SECONDS = 120


class WorkerDiedError(RuntimeError):
    """A task took its worker down even when it ran alone."""


class SchedulerLostError(InputError):
    """The connection broke while tasks were running."""


class _NoWorkersError(Exception):
    """The system refused a process or a thread."""


def run_tasks(
    function: Callable[[Task], Any], tasks: Iterable[Task], workers: int, scheduler: str | None
) -> Generator[tuple[Task, Any], None, None]:
    """Each task with its outcome, or the exception that it raised, as they finish.

    `tasks` is consumed only as workers fall free, so memory does not grow with its length. If no
    worker can be started, this process does the work.
    """
    pending, suspects = iter(tasks), deque[Task]()
    if scheduler is None:
        # No process is started if there is nothing to do.
        if not (first := list(islice(pending, 1))):
            return
        pending = chain(first, pending)
    while workers > 1 or scheduler is not None:
        try:
            with _pool(workers) if scheduler is None else _cluster(scheduler) as (executor, slots):
                try:
                    yield from _one_by_one(executor, function, suspects)
                    yield from _in_parallel(executor, function, pending, slots, suspects)
                except BrokenExecutor:
                    continue
                return
        except _NoWorkersError as error:
            print(f"warning: {error}", file=sys.stderr)
            break
    for task in suspects:  # One of them could take this process down too.
        yield task, WorkerDiedError("a worker process died, and no other could be started")
    for task in pending:
        yield task, _guarded(function, task)


def _guarded(function: Callable[[Task], Any], task: Task) -> Any:
    try:
        return function(task)
    except Exception as error:
        return error


def _one_by_one(
    executor: Any, function: Callable[[Task], Any], suspects: deque[Task]
) -> Iterator[tuple[Task, Any]]:
    """Tasks that were running when a worker died. Alone, only the one at fault can fail."""
    while suspects:
        task = suspects.popleft()
        try:
            yield task, executor.submit(_guarded, function, task).result()
        except BrokenExecutor:
            yield task, WorkerDiedError("its worker process died twice; is memory short?")
            raise


def _in_parallel(
    executor: Any,
    function: Callable[[Task], Any],
    pending: Iterator[Task],
    slots: int,
    suspects: deque[Task],
) -> Iterator[tuple[Task, Any]]:
    running: dict[Future[Any], Task] = {}

    def collect(down_to: int) -> Iterator[tuple[Task, Any]]:
        while len(running) > down_to:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, error = running.pop(future), future.exception()
                if isinstance(error, BrokenExecutor):
                    suspects.append(task)
                else:
                    yield task, error or future.result()

    for task in pending:
        try:
            running[executor.submit(_guarded, function, task)] = task
        except BrokenExecutor:
            suspects.append(task)
        if suspects:
            break
        yield from collect(slots * _TASKS_PER_WORKER - 1)
    yield from collect(0)
    if suspects:
        raise BrokenExecutor


@contextmanager
def _pool(workers: int) -> Iterator[tuple[Any, int]]:
    # Unlike the standard pool, loky's does not run the user's script again in each worker.
    from loky import ProcessPoolExecutor

    environment = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    # The compiled chains and matplotlib alone exceed what loky takes for a leak.
    environment["LOKY_MAX_MEMORY_LEAK_SIZE"] = "1e9"
    pool = None
    try:
        try:
            pool = ProcessPoolExecutor(
                workers, initializer=_leave_interrupts_to_parent, env=environment
            )
            with _without_log("concurrent.futures"):
                # The first task starts all of the pool's processes and threads.
                pool.submit(int).result(_START_SECONDS)
        except (OSError, RuntimeError) as error:
            # Without its own thread the pool can neither end its processes nor be waited for.
            if pool is not None:
                for process in list(pool._processes.values()):
                    process.terminate()
                pool.shutdown(wait=False, kill_workers=True)
                pool = None
            warning = (
                f"{workers} worker processes could not be started, so this one does all the work. "
                f"Fewer workers may start. The cause: {str(error) or 'no answer'}"
            )
            raise _NoWorkersError(warning) from None
        yield pool, workers
    finally:
        if pool is not None:
            pool.shutdown(kill_workers=True)


@contextmanager
def _cluster(scheduler: str) -> Iterator[tuple[Any, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install rhofit with the `dask` extra") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler with workers at {scheduler}: {error}") from None
    except RuntimeError as error:
        raise InputError(f"Dask's client could not start: {error}") from None
    with _without_log("distributed.client"), _without_log("distributed.batched"), client:
        try:
            yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 1)
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise SchedulerLostError(f"the Dask scheduler at {scheduler} was lost") from None


@contextmanager
def _without_log(name: str) -> Iterator[None]:
    """Dask and loky log the traceback of failures that have a message of ours."""
    log = logging.getLogger(name)
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
