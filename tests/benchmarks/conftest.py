"""Generated data, in the layouts of the published files."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.data import AIR_COLUMNS
from benchmarks.paper.market import TICKERS


def write(path, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n")


def join(values, separator=","):
    return separator.join(f"{value:.4f}" for value in values)


def write_archives(folder, rng):
    for split in ("TRAIN", "TEST"):
        labels = np.tile([-1, 1], 24)
        series = rng.normal(size=(48, 2, 16)) + labels[:, None, None] * np.sin(np.arange(16))
        pairs = list(zip(labels, series, strict=True))
        rows = [f"{label}\t" + join(x[0], "\t") for label, x in pairs]
        write(folder / f"ucr/FordA/FordA_{split}.tsv", rows)
        rows = [f"{join(x[0])}:{join(x[1])}:class{label}" for label, x in pairs]
        write(folder / f"uea/Pair/Pair_{split}.ts", ["@problemName Pair", "@data", *rows])


def write_hapt(folder, rng):
    spans = []
    for person in range(1, 9):
        activities = np.repeat([0, 1, 7, 2], [20, 384, 130, 384])
        name = f"exp{2 * person:02}_user{person:02}.txt"
        for sensor in ("acc", "gyro"):
            values = activities[:, None] + rng.normal(0, 0.1, (len(activities), 3))
            write(folder / f"{sensor}_{name}", [join(row, " ") for row in values])
        spans += [
            f"{2 * person} {person} {span}" for span in ("1 21 404", "7 405 534", "2 535 918")
        ]
    write(folder / "labels.txt", [*spans, "99 9 1 1 500"])


def write_dsads(folder):
    for activity, person in np.ndindex(2, 6):
        line = join(100 * (person + 1) + np.arange(45) + 0.1 * activity)
        write(folder / f"a{activity + 1:02}/p{person + 1}/s05.txt", [line] * 125)


def write_myo(folder):
    for person in range(8):
        session = folder / f"Male{person}/training0"
        session.mkdir(parents=True)
        for number in (0, 1, 7):
            values = np.tile(-np.arange(8) - 10 * (number % 7), (250, 1))
            values.astype("<i2").tofile(session / f"classe_{number}.dat")


def write_indoor(folder, rng):
    targets = [f"{number},{(-1) ** number}" for number in range(1, 15)]
    write(folder / "MovementAAL_target.csv", ["#sequence_ID, class_label", *targets])
    header = "#RSS_anchor1, RSS_anchor2, RSS_anchor3, RSS_anchor4"
    for number in range(1, 15):
        rows = map(join, rng.uniform(-1, 1, (19 + 2 * number, 4)))
        write(folder / f"MovementAAL_RSS_{number}.csv", [header, *rows])


def write_air_quality(path, rng):
    values = 10 + rng.normal(size=(260, len(AIR_COLUMNS))).cumsum(axis=0)
    values[[30, 31, 240], 0] = -200
    times = pd.date_range("2004-03-10 18:00", periods=len(values), freq="h")
    rows = [
        f"{time:%d/%m/%Y;%H.%M.%S};{join(row, ';').replace('.', ',')};;"
        for time, row in zip(times, values, strict=True)
    ]
    write(path, [";".join(["Date", "Time", *AIR_COLUMNS, "", ""]), *rows, ";" * 15])


def write_windows(folder, rng):
    folder.mkdir()
    y, who = np.arange(160) % 2, np.arange(160) // 20
    X = rng.normal(size=(160, 3, 64)) * (1 + y[:, None, None]) + y[:, None, None]
    for name in ("p300", "motor"):
        np.savez(folder / f"{name}.npz", X=X.astype("f2"), y=y, who=who)


def write_stocks(folder, rng):
    folder.mkdir()
    days = pd.date_range("2009-09-01", "2014-03-31", freq="W-WED", name="Date")
    for ticker in ["SPY", *TICKERS]:
        close = 50 * np.exp(rng.normal(0, 0.01, len(days)).cumsum())
        prices = {"Open": 0.999 * close, "High": 1.01 * close, "Low": 0.99 * close}
        table = pd.DataFrame(prices | {"Close": close, "Adj Close": close}, days).round(4)
        table["Volume"] = rng.integers(10**6, 10**7, len(days))
        table.to_csv(folder / f"{ticker}.csv")


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("data"), np.random.default_rng(0)
    write_archives(folder, rng)
    write_hapt(folder / "hapt", np.random.default_rng(1))
    write_dsads(folder / "dsads")
    write_myo(folder / "myo")
    write_windows(folder / "windows", np.random.default_rng(2))
    write_indoor(folder / "indoor_movement/dataset", rng)
    write_air_quality(folder / "AirQualityUCI.csv", rng)
    write_stocks(folder / "stocks", rng)
    return folder
