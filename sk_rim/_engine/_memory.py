"""Refuse an output that cannot fit, before the system kills the process for it."""

import contextlib
import os
import sys
from functools import cache
from pathlib import Path

_CONTAINER_LIMITS = (
    "/sys/fs/cgroup/memory.max",
    "/sys/fs/cgroup/memory/memory.limit_in_bytes",
)


@cache
def memory_limit() -> int:
    """Return the machine's memory in bytes, or the container's limit if lower."""
    # Windows has neither source, but it refuses an allocation that it cannot back.
    limits = [sys.maxsize]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(Path(path).read_text()))
    return min(limits)


def check_fits(n_bytes: int, what: str) -> None:
    """Raise MemoryError if ``what`` needs more bytes than there are."""
    if n_bytes > memory_limit():
        raise MemoryError(
            f"The output, {what}, needs {n_bytes / 2**30:,.1f} GiB, but this machine "
            f"has {memory_limit() / 2**30:,.1f} GiB. Ask for fewer copies, or make "
            "them a batch at a time."
        )
