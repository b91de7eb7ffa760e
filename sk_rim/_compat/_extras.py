"""Import an optional dependency, or say which extra installs it."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def requires_extra(extra: str, package: str) -> Iterator[None]:
    """If ``package`` is missing inside this block, say that ``extra`` installs it."""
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
