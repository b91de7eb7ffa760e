import tracemalloc

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sktime.forecasting.base import ForecastingHorizon

from sk_rim.forecasting import RIMBootstrapTransformer, RIMForecaster, augmented_windows
from tests.forecasting.known_warnings import FROM_SKTIME

pytestmark = FROM_SKTIME
Y = pd.Series(np.sin(np.arange(3000)))
SECONDS = Y.set_axis(pd.date_range("2024", periods=3000, freq="s"))
NAMES = pd.DataFrame({"note": [f"order {i}" for i in range(3000)]})


def model(window_length=3, **options):
    return RIMForecaster(Ridge(), window_length, **options)


HORIZON = "horizon fh reaches past the limit of 100,000"
REQUESTS = {
    "steps": (lambda: model().fit(Y).predict([100_001]), HORIZON),
    "beyond int64": (lambda: model().fit(Y).predict([10**30]), HORIZON),
    "count": (lambda: model().fit(Y, fh=10**12), HORIZON),
    "range": (lambda: model(strategy="direct").fit(Y, fh=range(1, 10**12)), HORIZON),
    "absolute": (lambda: model().fit(Y).predict(ForecastingHorizon([10**12], False)), HORIZON),
    "date": (lambda: model().fit(SECONDS).predict(pd.to_datetime(["2200"])), HORIZON),
    "duration": (lambda: model().fit(SECONDS).predict(pd.to_timedelta([900], "D")), HORIZON),
    "window": (lambda: model(10**30).fit(Y), r"'window_length'.*\[1, 1000000\]"),
    "windows": (lambda: augmented_windows(Y, 10**30), "'window_length'"),
    "targets": (lambda: augmented_windows(Y, 3, horizon=10**9), "'horizon'"),
    "copies": (lambda: augmented_windows(Y, 3, n=10**30), "windows, needs"),
    "copies to fit": (lambda: model(n=np.int64(10**17)).fit(Y), "windows, needs"),
    "copies to bag": (
        lambda: RIMBootstrapTransformer(10**12).fit_transform(Y),
        "copies, needs",
    ),
    "season": (lambda: augmented_windows(Y, 3, on="seasons", sp=10**30), "sp=1000"),
    "categories": (lambda: model().fit(Y, NAMES), "'note' of X has 3,000 categories.*1,000"),
    "columns": (
        lambda: augmented_windows(NAMES.assign(y=Y), 3, target="y"),
        "'note' of series",
    ),
}


@pytest.mark.parametrize("name", REQUESTS)
def test_a_request_past_a_limit_is_refused_before_it_takes_memory(name):
    request, message = REQUESTS[name]
    model().fit(Y).predict([1])  # imports and compilation take memory of their own
    tracemalloc.start()
    try:
        with pytest.raises((ValueError, MemoryError), match=message):
            request()
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


def test_large_index_labels_do_not_count_as_a_long_horizon():
    y = Y.set_axis(Y.index + 10**12)
    assert len(model().fit(y).predict(ForecastingHorizon([10**12 + 3001], False))) == 1


def test_integer_codes_have_no_limit():
    codes = pd.DataFrame({"y": Y, "order": pd.Categorical(range(3000))})
    assert augmented_windows(codes, 3, n=0)[0].shape == (2997, 2, 3)
