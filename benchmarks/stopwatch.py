"""Time by stage, and peak memory."""

import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter


class Stopwatch:
    def __init__(self) -> None:
        self.stages: dict[str, float] = defaultdict(float)
        self._running = False

    @contextmanager
    def __call__(self, stage: str) -> Iterator[None]:
        """A stage within another is part of the outer one."""
        start, outermost, self._running = perf_counter(), not self._running, True
        try:
            yield
        finally:
            if outermost:
                self.stages[stage] += perf_counter() - start
                self._running = False

    def time_calls(self, **stages: tuple[object, str]) -> None:
        """Count each call of a module's function or a class's method as that stage."""
        for stage, (owner, name) in stages.items():
            setattr(owner, name, self(stage)(getattr(owner, name)))


def peak_bytes() -> int:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
