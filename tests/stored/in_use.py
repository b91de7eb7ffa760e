"""Pickle forecasters and environments in the middle of their use, and what they do next.

With a release's ``sk_rim`` first on the path, run ``python -P -m
tests.stored.in_use``. It writes that release's file. Never rewrite an old one.
"""

import lzma
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

from sk_rim import __version__
from sk_rim.forecasting import RIMForecaster
from sk_rim.rl import RIMEpisodes, RIMObservation
from tests.rl.environments import PATH, Replay, episode

DAYS = pd.date_range("2024-01-01", periods=36)
SALES = pd.Series(5 + np.sin(np.arange(36)), DAYS, name="sales")
EXOGENOUS = pd.DataFrame(
    {
        "price": np.cos(np.arange(36)),
        "sky": ["sun", "rain", "fog"] * 12,
        "shelf": pd.Categorical([1, 2] * 18),
        "offer": np.arange(36) % 5 == 0,
    },
    DAYS,
)
PANEL = pd.concat({"b": SALES, "a": SALES**2}).to_frame()
# Business days with one holiday, so the index has no freq.
TRADING_DAYS = pd.bdate_range("2024-01-01", periods=37).delete(10)


def rows(data, start, stop):
    """Return some days of a series, or of each series of a panel."""
    if data is None:
        return None
    times = data.index.get_level_values(-1)
    return data[times.isin(times.unique()[start:stop])]


def fitted(y, X=None, **options):
    """Return a forecaster that was fitted and then updated, and the data for its next use."""
    forecaster = RIMForecaster(Ridge(), 4, n=2, random_state=0, **options)
    forecaster.fit(rows(y, 0, 28), rows(X, 0, 28), fh=[1, 2])
    forecaster.update(rows(y, 28, 30), rows(X, 28, 30), update_params=False)
    return forecaster, y, X


def use_forecaster(forecaster, y, X):
    """Forecast with the stored regressor, then refit by an update and forecast again."""
    first = forecaster.predict(X=rows(X, 30, 32))
    forecaster.update(rows(y, 30, 34), rows(X, 30, 34))
    return pd.concat([first, forecaster.predict(X=rows(X, 34, 36))])


def started(env):
    env.reset(seed=1)
    env.step(np.ones(1))
    return env


def use_environment(env):
    """Take a step of the stored episode, then play the next episode."""
    observation = env.step(np.ones(1))[0]
    return np.vstack([observation, episode(env)[0]])


def make_forecasters():
    forecasters = {
        "categories": fitted(SALES, EXOGENOUS),
        "direct": fitted(SALES, strategy="direct"),
        "local panel": fitted(PANEL.sort_index()),
    }
    if __version__ != "0.1.0":
        forecasters["global panel"] = fitted(PANEL, pooling="global", scale="window")
        forecasters["calendar"] = fitted(
            SALES.set_axis(TRADING_DAYS), skipped="closed", on="seasons"
        )
    return forecasters


def make_environments():
    return {
        "episodes": started(RIMEpisodes(Replay, PATH, alpha=2, random_state=0)),
        "episodes of a frame": started(RIMEpisodes(Replay, pd.DataFrame(PATH), random_state=0)),
        "observation": started(RIMObservation(Replay(), lambda_max=0.5, random_state=0)),
    }


if __name__ == "__main__":
    stored = {
        "forecasters": {
            name: (pickle.dumps(case), use_forecaster(*case))
            for name, case in make_forecasters().items()
        },
        "environments": {
            name: (pickle.dumps(env), use_environment(env))
            for name, env in make_environments().items()
        },
    }
    with lzma.open(Path(__file__).with_name(f"{__version__}.pkl.xz"), "xb") as file:
        pickle.dump(stored, file)
