import pandas as pd

from benchmarks.advice import main, report


def test_a_study_tests_the_advice_on_other_groups(data, tmp_path, capsys):
    options = ["--data", str(data), "--out", str(tmp_path), "--quick", "--seeds", "1"]
    main([*options, "--sets", "p300", "--models", "1-NN", "ridge on features"])
    studies = pd.read_csv(tmp_path / "studies.csv")
    assert studies["model"].tolist() == ["1-NN", "ridge on features"]
    assert (studies["uses copies"] == (studies["change"] > 0)).all()
    assert "in 2 studies" in capsys.readouterr().out


def test_the_gain_of_each_rule_and_the_share_of_right_choices(capsys):
    studies = {"model": "m", "gain": [6, -4, 2, -8], "change": [3, 1, -1, -3], "error": 2}
    studies |= {"uses copies": [True, True, False, False]}
    report(
        pd.DataFrame(studies | {"verdict": ["helps", "cannot tell", "cannot tell", "harms"]})
    )
    text = " ".join(capsys.readouterr().out.split())
    assert "as advised +0.5 0.25 25%" in text
    assert "always -1.0 -0.50 50%" in text
    assert "cannot tell 2 -3.0 0% 0% 100% 50% harms 1 +8.0 100% 0% 0% 0% helps 1 +6.0" in text
