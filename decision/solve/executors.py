"""Where tasks run: in this process, or in workers on this machine."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import TypeAlias

from decision.faults import RunError
from decision.solve.tasks import Failure, Task, Work, perform
from engines import Outcomes

Results: TypeAlias = Iterator[tuple[Task, Outcomes | Failure]]
Executor: TypeAlias = Callable[[Work, Sequence[Task]], Results]

WORTH_WORKERS = 5.0
"""Seconds of work left, above which starting workers pays."""
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_work: Work = ()


def in_process(work: Work, tasks: Sequence[Task]) -> Results:
    return ((task, perform(work, task)) for task in tasks)


def local(processes: int | None) -> Executor:
    """This many processes; or, for None, every core once the run proves long enough."""

    def execute(work: Work, tasks: Sequence[Task]) -> Results:
        done, started = 0, time.monotonic()
        while done < len(tasks) and (processes in (None, 1) or done == len(tasks) - 1):
            yield tasks[done], perform(work, tasks[done])
            done, spent = done + 1, time.monotonic() - started
            if processes is None and spent > 1.5 and spent / done * (len(tasks) - done) > WORTH_WORKERS:
                break
        if done < len(tasks):
            yield from _in_workers(work, tasks[done:], processes)

    return execute


def _in_workers(work: Work, tasks: Sequence[Task], processes: int | None) -> Results:
    # loky starts fresh interpreters on every system, and needs no __main__ guard in a script or a notebook.
    from loky import BrokenProcessPool, ProcessPoolExecutor, cpu_count

    count = min(processes or cpu_count(), len(tasks))
    if count == 1:
        yield from in_process(work, tasks)
        return
    pool = ProcessPoolExecutor(count, initializer=_start_worker, initargs=(work, os.getpid()), env=_ONE_THREAD)
    waiting, running = iter(tasks), dict[Future[Outcomes | Failure], Task]()
    try:
        while True:
            running |= {pool.submit(_perform, task): task for task in islice(waiting, 2 * count - len(running))}
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except BrokenProcessPool:
        raise RunError("A worker process died, perhaps for lack of memory. Run again, with fewer --jobs.") from None
    finally:
        pool.shutdown(kill_workers=True)


def _start_worker(work: Work, parent: int) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.

    def leave_with_parent(first_parent: int = os.getppid()) -> None:
        while os.getppid() == first_parent and (first_parent == parent or os.name == "nt"):
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _perform(task: Task) -> Outcomes | Failure:
    return perform(_work, task)
