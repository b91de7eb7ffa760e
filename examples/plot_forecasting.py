"""
Forecasting from seasonal copies
================================

A copy made from step to step blurs the summer peaks. A copy made from season to season
blends each July with other Julys, and keeps them. The same ridge is trained on each kind,
and forecasts the last two years of the airline passengers of Box and Jenkins.

One series proves nothing: :doc:`../forecast_accuracy` has the evidence.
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

_, axes = plt.subplots(1, 2, figsize=(10, 3.5), sharey=True, layout="constrained")
for ax, (name, kind) in zip(axes, kinds.items(), strict=True):
    # With the longest window there is one for each path, the history's first.
    paths = augmented_windows(past, len(past) - 1, n=4, random_state=0, **kind)[0][:, 0]
    ax.plot(months[48:96], paths[1:, 48:96].T, "C1", linewidth=0.7)
    ax.plot(months[48:96], paths[0, 48:96], "black")
    ax.set_title(f"Four copies {name}")
axes[0].set_ylabel("passengers (thousands)")
plt.gcf().autofmt_xdate()
plt.show()

# %%
# Copies weaken a fixed penalty, so each forecaster chooses its own, on the end of the past.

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
    ax.plot(months[-24:], forecast.to_numpy(), label=f"{name}: MAE {error:.0f}")
ax.set(title="Forecasts", ylabel="passengers (thousands)")
ax.legend(title="copies")
plt.show()
