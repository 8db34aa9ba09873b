"""A progress bar with the time left, for work that turns out to be long."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from terrainplume.common.notes import log

if TYPE_CHECKING:
    import rich.console
    import rich.progress

Progress: TypeAlias = Callable[[float], None]
"""A function that is called with each further share of the work that is done."""
_SECONDS_BEFORE_BAR = 1.0
_SECONDS_PER_LINE = 10.0


def unwatched(share: float) -> None:
    pass


def part_of(progress: Progress, part: float) -> Progress:
    return lambda share: progress(share * part)


class _Watcher:
    """The clock starts with the first report, so that compiling does not count as work."""

    def __init__(self, label: str, stack: ExitStack) -> None:
        self.label, self.stack = label, stack
        self.done = self.started = self.last_line = 0.0
        self.bar: rich.progress.Progress | None = None

    @cached_property
    def console(self) -> "rich.console.Console":
        from rich.console import Console

        return Console(stderr=True)

    def __call__(self, share: float) -> None:
        now = time.monotonic()
        self.done, self.started = self.done + share, self.started or now
        if now - self.started > _SECONDS_BEFORE_BAR and self.console.is_terminal:
            self._draw()
        elif now - max(self.started, self.last_line) > _SECONDS_PER_LINE and self.done:
            self.last_line, left = now, (now - self.started) * max(1 / self.done - 1, 0)
            log.info("%s: %.0f%%, about %.0f s left", self.label, 100 * self.done, left)

    def _draw(self) -> None:
        from rich import progress

        if self.bar is None:
            columns = (*progress.Progress.get_default_columns(), progress.TextColumn("left"))
            bar = progress.Progress(*columns, console=self.console, transient=True)
            self.bar = self.stack.enter_context(bar)
            self.bar.add_task(self.label, total=1.0, completed=self.done)  # type: ignore[arg-type]
        self.bar.update(self.bar.task_ids[0], completed=self.done)


class _Lines:
    """Logs each new percentage, for a program that shows a bar of its own."""

    def __init__(self, label: str) -> None:
        self.label, self.done, self.told = label, 0.0, -1
        self(0.0)

    def __call__(self, share: float) -> None:
        self.done += share
        if (percentage := min(round(100 * self.done), 100)) > self.told:
            self.told = percentage
            log.info("Progress: %d%% %s", percentage, self.label)


@contextmanager
def watching(label: str) -> Iterator[Progress]:
    """Show progress if the `terrainplume` logger is set to INFO, as the command sets it."""
    with ExitStack() as stack:
        if not log.isEnabledFor(logging.INFO):
            yield unwatched
        elif os.environ.get("TERRAINPLUME_PROGRESS") == "lines":
            yield _Lines(label)
        else:
            yield _Watcher(label, stack)
