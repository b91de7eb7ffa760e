"""
Forecasting from copies of one history
======================================

The model trains on windows from every path. On a seasonal series like this one, strong
copies blur the peaks, and the recursive forecast inherits that. Search the strength.
"""

import matplotlib.pyplot as plt
from sklearn.linear_model import Ridge
from sktime.datasets import load_airline

from sk_rim import augment
from sk_rim.forecasting import RIMForecaster

passengers = load_airline()
past, future = passengers[:-24], passengers[-24:]
months = passengers.index.to_timestamp()

_, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
left.plot(months[72:-24], augment(past.to_numpy(), random_state=0).T[72:], "C1", linewidth=0.6)
left.plot(months[72:-24], past.to_numpy()[72:], "black")
left.set(title="The end of the history, and five copies", ylabel="passengers (thousands)")

right.plot(months[-36:], passengers.to_numpy()[-36:], "black", label="actual")
for strength in (0, 0.3, 1):
    forecaster = RIMForecaster(Ridge(), window_length=12, lambda_max=strength, random_state=0)
    forecast = forecaster.fit(past).predict(future.index)
    error = (forecast - future).abs().mean()
    right.plot(
        months[-24:], forecast.to_numpy(), label=f"lambda_max={strength}: MAE {error:.0f}"
    )
right.set_title("Forecasts")
right.legend()
plt.gcf().autofmt_xdate()
plt.show()
