"""``frftgen noise``."""

import json

import pytest

from frftgen.cli import main
from frftgen.golden.fixed import FrftPlan


def as_json(capsys, *words):
    assert main(["noise", *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_stages_are_ranked_and_make_up_the_prediction(capsys):
    said = as_json(capsys, "frft", "--n", "64", "--width", "12", "--mode", "unitary")
    variances = [stage["variance"] for stage in said["stages"]]
    assert variances == sorted(variances, reverse=True)
    assert said["stages"][0]["stage"] == "output rounding"
    assert sum(stage["share"] for stage in said["stages"]) == pytest.approx(1)
    assert 512**2 / sum(variances) == pytest.approx(10 ** (said["predicted_db"] / 10))


def test_the_manifest_carries_the_prediction(capsys, tmp_path):
    said = as_json(capsys, "weighted", "--n", "16")
    assert main(["generate", "weighted", "--n", "16", "-o", tmp_path]) == 0
    (manifest,) = tmp_path.glob("*.json")
    assert json.loads(manifest.read_text())["predicted_db"] == round(said["predicted_db"], 2)


def test_target(capsys):
    said = as_json(capsys, "frft", "--target", "75")
    assert said["smallest_width"] == said["parameters"]["width"] == 15
    assert FrftPlan(width=14).predicted_sqnr_db < 75 <= said["predicted_db"]
    said = as_json(capsys, "frft", "--target", "75", "--width", "9")
    assert (said["smallest_width"], said["parameters"]["width"]) == (15, 9)
    assert main(["noise", "frft", "--target", "75"]) == 0
    assert "15 bits, for 75 dB" in capsys.readouterr().out


def test_a_target_out_of_reach(capsys):
    assert as_json(capsys, "fft", "--target", "200")["smallest_width"] is None
    assert main(["noise", "fft", "--target", "200"]) == 1
    assert "no width reaches 200 dB; the widest, 24 bits, gives 13" in capsys.readouterr().err


def test_plot(capsys, tmp_path):
    as_json(capsys, "frft", "--n", "64", "--target", "60", "--plot", tmp_path / "noise.svg")
    text = (tmp_path / "noise.svg").read_text()
    assert all(
        label in text for label in ("predicted", "measured", "target, 60", "output rounding")
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["frft", "--target", "nan"], "not a finite number"),
        (["frft", "--width", "30"], "from 8 to 24"),
        (["weighted", "--mode", "exact"], "has no --mode"),
        (["fft", "--plot", "noise.txt"], "must end in .png"),
    ],
)
def test_mistakes_get_one_line(capsys, words, cause):
    assert main(["noise", *words]) != 0
    out, err = capsys.readouterr()
    assert not out and cause in err and err.count("\n") == 1
