"""A progress bar for long runs."""

from typing import Any

_QUIET_SECONDS = 3


def progress_bar(name: str, total: int, unit: str, hidden: bool = False) -> Any:
    """Return a bar that shows after a few seconds, and only in a terminal or a notebook."""
    # Only now, as the import looks for a notebook's widgets.
    from tqdm.auto import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # Its thread would outlive the call, and a later fork be unsafe.

    return Bar(
        desc=name,
        total=total,
        unit=unit,
        delay=_QUIET_SECONDS,
        leave=False,
        disable=hidden or None,
    )
