import re
import shutil

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from benchmarks.data import DataError, read_air_quality, read_archive, read_indoor, read_stock

READERS = {
    "AirQualityUCI.csv": lambda data: read_air_quality(data).to_numpy(),
    "stocks/SPY.csv": lambda data: read_stock(data, "SPY").reset_index().to_numpy(),
    "ucr/FordA/FordA_TEST.tsv": lambda data: read_archive(data, "FordA", "TEST"),
    "indoor_movement/dataset/MovementAAL_RSS_1.csv": read_indoor,
}
HEADER = "Date,Open,High,Low,Close,Volume\n"


def other_locale(text):
    if ";" in text:
        return text.replace(",", ".").replace(";", ",")
    return text.replace(",", ";").replace(".", ",")


RESAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows lines": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac lines": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: f"\n{text}\n\n".encode(),
    "other locale": lambda text: other_locale(text).encode(),
}


def read_prices(folder, rows):
    (folder / "stocks").mkdir(exist_ok=True)
    (folder / "stocks/X.csv").write_text(rows)
    return read_stock(folder, "X")


@pytest.mark.parametrize("resave", RESAVED)
@pytest.mark.parametrize("name", READERS)
def test_a_file_that_a_spreadsheet_saved_reads_the_same(name, resave, data, tmp_path):
    shutil.copytree(data, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_bytes(RESAVED[resave]((data / name).read_text()))
    np.testing.assert_equal(READERS[name](tmp_path), READERS[name](data))


def test_the_published_layouts(data):
    air = read_air_quality(data)
    assert air.shape == (260, 12)
    assert_array_equal(np.argwhere(air.isna()), [[30, 0], [31, 0], [240, 0]])
    series, labels = read_indoor(data)
    assert ([x.shape for x in series[:2]], labels[:2].tolist()) == ([(4, 21), (4, 23)], [-1, 1])
    pair, names = read_archive(data, "Pair", "TRAIN")
    assert_array_equal(pair[:, :1], read_archive(data, "FordA", "TRAIN")[0])
    assert names[:2].tolist() == ["class-1", "class1"]


@pytest.mark.parametrize(
    "rows",
    [
        '1/12/2010,1.5,2,1,1.25,"1,200,300"\n1/13/2010,2,3,1,2,"4,000"',
        "13.01.2010,2,3,1,2,4000\n12.01.2010,1.5,2,1,1.25,1.2003E+06",
        "12 Jan 2010,1.5,2,1,1.25,1200300\n13-Jan-2010 00:00,2,3,1,2,4000",
        '"January 12, 2010",1.5,2,1,1.25,1200300\n"January 13, 2010",2,3,1,2,4000',
    ],
)
def test_local_dates_and_grouped_digits(rows, tmp_path):
    plain = "2010-01-12,1.5,2,1,1.25,1200300\n2010-01-13,2,3,1,2,4000"
    assert_frame_equal(
        read_prices(tmp_path, HEADER + rows), read_prices(tmp_path, HEADER + plain)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header line"),
        (HEADER, "holds no data"),
        (HEADER + "2010-01-12,1,2", "line 2: 3 fields"),
        (HEADER + "2010-01-12,1,2,1,x,5", "line 2: cannot read 'x'"),
        (HEADER + "2010-01-12,1,2,1,,5", "line 2: Close is missing"),
        (HEADER + "2010-01-12,1,2,1,1,5\n" * 2, "2010-01-12 twice"),
        (HEADER + "1/2/2010,1,2,1,1,5\n1/3/2010,1,2,1,1,5", "ambiguous"),
        (HEADER + "2010-01-12,1,2,1,1,5\nTotal,1,2,1,1,5", "line 3: cannot read 'Total'"),
        (HEADER + "2010-01-12,1,2,1,inf,5", "line 2: cannot read 'inf'"),
    ],
)
def test_a_damaged_file_is_refused_by_line(text, message, tmp_path):
    with pytest.raises(DataError, match=re.escape(message)):
        read_prices(tmp_path, text)


def prices(closes, volumes, low):
    rows = enumerate(zip(closes, volumes, strict=True), start=13)
    return HEADER.replace(",", ";") + "".join(
        f"2010-01-{day};2;3;{low};{close};{volume}\n" for day, (close, volume) in rows
    )


@pytest.mark.parametrize(
    ("closes", "volumes", "low", "doubt"),
    [
        (["1", "2"], ["955", "1,360"], "1", "1,360"),
        (["1", "2"], ["955", "1.360"], "1", "1.360"),
        (["1", "2"], ["955", "1,360"], "0,5", "1,360"),
        (["1", "2"], ["955", "1.360"], "0.5", "1.360"),
        (["1", "2"], ["2400", "1,360"], "0.5", "1,360"),
        (["1.25", "1,360"], ["5", "6"], "0.5", "1,360"),
    ],
)
def test_a_number_with_two_readings_is_refused(closes, volumes, low, doubt, tmp_path):
    message = f"line 3: '{doubt}' can be read in two ways.*Write 1360 .* or {doubt}0 "
    with pytest.raises(DataError, match=message):
        read_prices(tmp_path, prices(closes, volumes, low))


@pytest.mark.parametrize(
    ("closes", "volumes", "low", "expected"),
    [
        (["1,25", "1,360"], ["955", "1.360"], "0,5", [1.36, 1360]),
        (["1.25", "1.360"], ["955", "1,360"], "0.5", [1.36, 1360]),
        (["1,359.5", "1,360"], ["1,000,000", "1,360"], "1", [1360, 1360]),
        (["1", "2"], ["1.000.000", "1.360"], "1", [2, 1360]),
    ],
)
def test_its_column_can_settle_it(closes, volumes, low, expected, tmp_path):
    assert read_prices(tmp_path, prices(closes, volumes, low)).iloc[1, -2:].tolist() == expected
