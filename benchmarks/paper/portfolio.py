"""The reinforcement learning tasks: DPG and DDPG on ten stocks, and the search."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
import optuna
import torch
from stable_baselines3 import DDPG
from stable_baselines3.common.noise import NormalActionNoise
from torch import nn

from benchmarks._networks import Curves, as_tensor, predict, record
from benchmarks.paper.market import Market, read_prices
from benchmarks.paper.task import Options, Task, by_setting
from benchmarks.paper.trading import day_growth, drift
from sk_rim.rl import RIMEpisodes

TRAIN, TEST = ("2010-08-09", "2012-12-25"), ("2012-12-26", "2013-10-11")
LONGEST_WINDOW, VALIDATION_DAYS = 30, 100
# The paper's best settings without augmentation, so that the choice does not favour RIM.
SETTINGS = {"learning_rate": 5e-4, "filters": 18, "kernel": 3, "window": 16, "days": 50}
# Copies add no steps to an episode. So the control, which replays exact duplicates, trains on
# the same data as "none" does.
METHODS: dict[str, dict[str, Any]] = {
    "none": {"p": 0},
    "rim": {},
    "none_same_steps": {"lambda_max": 0},
}
Paths = dict[str, np.ndarray]


class Policy(nn.Module):
    """Scores each stock with one shared network; cash scores 0."""

    def __init__(self, filters: int, kernel: int, window: int) -> None:
        super().__init__()
        kernel = min(kernel, window)
        self.score = nn.Sequential(
            nn.Conv1d(5, filters, kernel),
            nn.ReLU(),
            nn.Flatten(),
            nn.Linear(filters * (window - kernel + 1), 1),
        )

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        scores = self.score(features.flatten(0, 1)).view(len(features), -1)
        return nn.functional.pad(scores, (1, 0)).softmax(-1)


def market(path: np.ndarray, window: int) -> Market:
    """Drop the early days that this window does not need, so all agents start on one day."""
    return Market(path[LONGEST_WINDOW - window :], window)


def final_wealth(env: Market, act: Callable[[np.ndarray], Any]) -> float:
    observation, done = env.reset()[0], False
    while not done:
        observation, _, _, done, _ = act(observation)
    return env.wealth


def follow(env: Market, weights: np.ndarray) -> float:
    return final_wealth(env, lambda _: env.rebalance(weights[env.day]))


def train_dpg(
    path: np.ndarray, copying: dict[str, Any], episodes: int, seed: int, settings: dict
) -> Iterator[Policy]:
    """Maximise log growth by its exact gradient, and yield the policy after each episode."""
    torch.manual_seed(seed)
    window = settings["window"]
    policy = Policy(settings["filters"], settings["kernel"], window)
    optimiser = torch.optim.Adam(policy.parameters(), settings["learning_rate"], fused=True)
    simulator = RIMEpisodes(partial(market, window=window), path, random_state=seed, **copying)
    for _ in range(episodes):
        simulator.reset()
        parts = (
            as_tensor(a).split(settings["days"])
            for a in (simulator.env.features, simulator.env.relatives)
        )
        for features, relatives in zip(*parts, strict=True):
            if len(features) > 1:
                weights = policy(features)
                growth = day_growth(drift(weights, relatives)[:-1], weights[1:], relatives[1:])
                optimiser.zero_grad()
                growth.log().mean().neg().backward()
                optimiser.step()
        yield policy


def policy_wealth(policy: Policy, env: Market) -> float:
    return follow(env, predict(policy, env.features))


def dpg(paths: Paths, copying: dict[str, Any], episodes: int, seed: int) -> Curves:
    scored = {name: market(path, SETTINGS["window"]) for name, path in paths.items()}
    curves: Curves = {}
    for episode, policy in enumerate(
        train_dpg(paths["train"], copying, episodes, seed, SETTINGS), 1
    ):
        if episode % 10 == 0 or episode == episodes:
            record(curves, {f"{k}_wealth": policy_wealth(policy, e) for k, e in scored.items()})
    return curves


def ddpg(paths: Paths, copying: dict[str, Any], episodes: int, seed: int) -> Curves:
    make = partial(market, window=SETTINGS["window"])
    simulator = RIMEpisodes(make, paths["train"], **copying)
    days, assets = simulator.env.relatives.shape
    agent = DDPG(
        "MlpPolicy",
        gym.wrappers.TransformReward(simulator, lambda reward: 100 * reward),
        learning_rate=1e-4,
        buffer_size=days * episodes,
        batch_size=64,
        train_freq=8,
        action_noise=NormalActionNoise(np.zeros(assets), np.full(assets, 0.1)),
        policy_kwargs={"net_arch": [64, 64]},
        seed=seed,
    )

    def wealth(env: Market) -> float:
        return final_wealth(
            env, lambda seen: env.step(agent.predict(seen, deterministic=True)[0])
        )

    curves: Curves = {}
    for _ in range(episodes):
        agent.learn(days, reset_num_timesteps=False)
        record(curves, {f"{name}_wealth": wealth(make(path)) for name, path in paths.items()})
    return curves


def equal_weights(paths: Paths, _: int) -> Curves:
    curves = {}
    for name, path in paths.items():
        env = market(path, 1)
        weights = np.ones_like(env.relatives) / path.shape[1]
        weights[:, 0] = 0
        curves[f"{name}_wealth"] = [follow(env, weights)]
    return curves


def read_paths(options: Options) -> Paths:
    return read_prices(options.data, {"train": TRAIN, "test": TEST}, LONGEST_WINDOW)


def portfolio(options: Options) -> Task:
    paths = read_paths(options)
    settings = {
        label: {
            method: partial(agent, paths, copying, episodes)
            for method, copying in METHODS.items()
        }
        for label, agent, episodes in [
            ("", dpg, options.size(50)),
            ("ddpg", ddpg, options.size(4, 1)),
        ]
    }
    methods = by_setting(settings) | {"equal_weights": partial(equal_weights, paths)}
    return Task(methods, "test_wealth", x_label="checkpoint")


def search(paths: Paths, copying: dict[str, Any], options: Options, seed: int) -> Curves:
    """Return, after each trial, the scores of the best trial so far by validation."""
    train = paths["train"]
    held = min(VALIDATION_DAYS, (len(train) - LONGEST_WINDOW) // 3)
    train, validation = train[:-held], train[-held - LONGEST_WINDOW :]
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(
        direction="maximize", sampler=optuna.samplers.TPESampler(seed=seed)
    )
    best, curves = {}, {}
    for _ in range(options.size(20)):
        trial = study.ask()
        settings = {
            "learning_rate": trial.suggest_float("learning_rate", 1e-5, 0.5, log=True),
            "filters": trial.suggest_int("filters", 2, 52),
            "kernel": trial.suggest_int("kernel", 2, 10),
            "window": trial.suggest_int("window", 2, LONGEST_WINDOW),
            "days": trial.suggest_int("days", 20, 500, log=True),
        }
        *_, policy = train_dpg(train, copying, options.size(20), seed, settings)
        wealth = policy_wealth(policy, market(validation, settings["window"]))
        study.tell(trial, wealth)
        if study.best_trial.number == trial.number:
            test = policy_wealth(policy, market(paths["test"], settings["window"]))
            best = {"test_wealth": test, "validation_wealth": wealth}
        record(curves, best)
    return curves


def portfolio_search(options: Options) -> Task:
    paths = read_paths(options)
    methods = {
        method: partial(search, paths, copying, options) for method, copying in METHODS.items()
    }
    paper = {"none": {"validation_wealth": 1.1614}, "rim": {"validation_wealth": 1.1619}}
    return Task(methods, "test_wealth", paper, x_label="trial")
