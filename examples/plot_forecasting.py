"""
Forecasting with seasonal augmentation
======================================

The paper's method interpolates each month with the previous month, which flattens the summer
peaks. Seasonal augmentation interpolates each July with other Julys, and so preserves them.
This example plots augmented copies of the Box-Jenkins airline passenger series under both
methods, and then forecasts the last two years with each.

One series is only an illustration. :doc:`../forecast_accuracy` evaluates hundreds of them.
"""

import matplotlib.pyplot as plt
from sklearn.linear_model import Ridge
from sktime.datasets import load_airline
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import SingleWindowSplitter

from sk_rim.forecasting import RIMForecaster, augmented_windows

passengers = load_airline()
past, future = passengers[:-24], passengers[-24:]
months = passengers.index.to_timestamp()
kinds = {
    "from step to step": {"on": "values"},
    "from season to season": {"on": "seasons", "direction": "both"},
}

shown = slice(48, 96)  # four years
_, axes = plt.subplots(1, 2, figsize=(10, 3.5), sharey=True, layout="constrained")
for ax, (name, kind) in zip(axes, kinds.items(), strict=True):
    # The longest possible window gives one for the history, and then one for each copy.
    windows, _ = augmented_windows(past, len(past) - 1, n=4, random_state=0, **kind)
    ax.plot(months[shown], windows[1:, 0, shown].T, "C1", linewidth=0.7)
    ax.plot(months[shown], windows[0, 0, shown], "black")
    ax.set_title(f"Four copies, interpolated {name}")
axes[0].set_ylabel("passengers (thousands)")
plt.gcf().autofmt_xdate()
plt.show()

# %%
# Now train a ridge regression without augmentation, and with each method. Augmentation adds
# training rows, so the same penalty regularises less. For a fair comparison, each forecaster
# tunes its own penalty on the last two years of the training data.

_, ax = plt.subplots(figsize=(10, 3.5), layout="constrained")
ax.plot(months[-48:], passengers.to_numpy()[-48:], "black", label="actual")
for name, kind in {"none": {"n": 0}, **kinds}.items():
    search = ForecastingGridSearchCV(
        RIMForecaster(Ridge(), 24, scale="window", random_state=0, **kind),
        SingleWindowSplitter(fh=range(1, 25)),
        {"estimator__alpha": [0.001, 0.01, 0.1, 1]},
        backend=None,
    )
    forecast = search.fit(past).predict(future.index)
    error = (forecast - future).abs().mean()
    print(f"Augmentation: {name}. Mean absolute error: {error:.0f} thousand passengers")
    ax.plot(months[-24:], forecast.to_numpy(), label=f"{name}: MAE {error:.0f}")
ax.set(title="Forecasts", ylabel="passengers (thousands)")
ax.legend(title="augmentation")
plt.show()
