import pytest

from sk_rim._engine import _writers


@pytest.fixture(scope="module")
def by_kernels():
    """Send even the smallest input to the compiled kernels."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_writers, "SMALL_JOB", -1)
        yield


@pytest.fixture(scope="module", params=["definition", "kernels"])
def each_writer(request):
    """Run the tests once by the definition, and once by the kernels."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_writers, "SMALL_JOB", -1 if request.param == "kernels" else 2**62)
        yield request.param
