"""Settings for the tests, and for the examples in docstrings and docs."""

import os

import pytest
from hypothesis import settings

# These must be set before the libraries that read them are imported.
os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("SCIPY_ARRAY_API", "1")

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=60, database=None
)
settings.load_profile("quick")


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """Put the tests that compile MiniRocket side by side, so that only one worker does it."""
    items.sort(key=lambda item: "[mini" not in item.name)
