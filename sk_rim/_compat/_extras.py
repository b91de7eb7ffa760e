"""Import an optional dependency, or say which extra brings it."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def requires_extra(extra: str, package: str) -> Iterator[None]:
    """Wrap the imports of ``package``, to name the extra if it is not installed."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").split(".")[0] != package:
            raise
        raise ModuleNotFoundError(
            f"This part of sk-rim needs {package}. Install the '{extra}' extra, "
            f'sk-rim[{extra}]; in a clone, run: pip install ".[{extra}]"',
            name=package,
        ) from error
