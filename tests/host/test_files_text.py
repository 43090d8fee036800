"""Text as people save it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frftgen.golden import FrftgenError
from frftgen.host.files import open_recording

quick = settings(max_examples=100, derandomize=True, deadline=None, database=None)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "a.csv"

    def load(text, encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        with open_recording(path, **options) as recording:
            return list(recording.read()), recording

    return load


PAIR = [1.5 + 2j, -3 - 0.25j]


@pytest.mark.parametrize(
    "text",
    [
        "1.5,2\n-3,-0.25",
        "1.5, 2,\r-3, -.25,\r",
        "  1.5   2\n\n -3  -2.5D-1\n",
        "Capture 3\r\nI;Q\r\n1,5;2\r\n;\r\n-3;-0,25\r\n\r\n",
        'sep=,\n"I","Q"\n"1,5","2"\n"-3","-0,25"',
        "Gain,20\n2024-05-01 12:00\nre,im\n1.5,2\n# pause\n-3,-0.25",
        "Q\tI\n2\t1,5\n−0,25\t−3",
        "1,5 2\n-3 -0,25",
        ";1.5;2\n;-3;-0.25",
        "1.5+2i\n-3-0.25i",
        "1.5 + 2i\n-3 - 0.25i",
        "1,5+2i\n-3-0,25i",
        " (1.5e+00+2.0e+00j)\n (-3.0e+00+-2.5e-01j)",
        "(1.5,2)\n(-3,-0.25)",
        "1.5,2,F1\n-3,-0.25,F2",
        "tag;adc;dac\nA;1.5;2\nB;-3;-0.25",
        "I,Q,remark\n1.5,2,start\n-3,-0.25,",
        "2024-05-01 12:00:00,1.5,2\n2024-05-01 12:00:01,-3,-0.25",
    ],
)
def test_complex_forms(load, text):
    samples, recording = load(text)
    assert samples == PAIR and not recording.real


@pytest.mark.parametrize(
    "text", ["1.5\n0.05\n-3", "volts\n1,5\n0,05\n-3", "1.5,0.05,-3", "x\n1.5\n5e-2\n-3\n\x1a"]
)
def test_real_forms(load, text):
    samples, recording = load(text)
    assert samples == [1.5, 0.05, -3] and recording.real


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.5\n2\noops\n4", "line 3 has 'oops'"),
        ("1.5.2\n2\n3", "line 1"),
        ("1.5,oops\n2,3.5\n4,5", "line 1 has 'oops' in column 1"),
        ("I,Q\n1.5,2\n\n3,4\n5", "line 5.*1 cell "),
        ("1.5,2\n,4\n5,6", "line 2"),
        ("1.5\nNaN\n2", "line 2 has NaN"),
        ("1.5\n#N/A\n2", "line 2"),
        ("1.5\n1_0\n2", "line 2"),
        ("1,5;2\n1.234,5;2\n3,5;1", "line 2"),
        ("1.5\n(2.5)\n3", "line 2"),
        ("I;Q\n0,5;1.084,8\n0,25;2.500,1", "line 2"),
        ('0.5,"1,084.8"\n0.25,"2,500.1"', "line 1"),
        ("I,Q\nabout 1.5,2\n3,4.5\n5,6", "line 2"),
        ("volts\nn/a\n1.5", "line 2"),
        ("1,234;12\n-15;2,500", "thousands"),
        ("12,5\n3,25", "--columns 0,1 or --format decimal-comma"),
        ("time,volts\n0,5.5\n1,3", r"0 \(time\), 1 \(volts\).*--columns 1"),
        ("0.0,5\n0.1,3\n0.2,4\n0.3,1", "time.*--columns 1"),
        ("time,volts\n0,5.5 mV\n1,3 mV", "only column 0"),
        ("1,2,3.5\n-4,5,6", "3 columns"),
        ("magnitude,phase\n1,0.5\n2,1", "--columns"),
        ("I,Q\n", "no rows"),
        ("\n\n", "no rows"),
        ("0.5\n" * 2000 + "x\n", "line 2001"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(load, text, message):
    with pytest.raises(FrftgenError, match=message):
        load(text)


def test_options_settle_what_is_ambiguous(load):
    assert load("12,5\n3,25", columns="0,1")[0] == [12 + 5j, 3 + 25j]
    assert load("12,5\n3,25", format="decimal-comma")[0] == [12.5, 3.25]
    samples, recording = load("Time (ms),A,B\n0,1.5,2\n0.5,-3,-0.25", columns="a,2")
    assert samples == PAIR and recording.sample_rate == pytest.approx(2000)


def test_names_and_labels_that_look_like_hexadecimal_words(load):
    assert load("tag;adc;dac\nA;7;1\nB;20;0\nA;3;15")[0] == [7 + 1j, 20, 3 + 15j]
    assert load("Gain,20\nx\n0\n0")[0] == [0, 0]


def test_heading_gives_the_sample_rate(load):
    assert load("# Sample rate: 2.5 MHz\n1\n2")[1].sample_rate == 2.5e6


@quick
@given(
    pairs=st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 2), min_size=1, max_size=20),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|."]),
    title=st.sampled_from(["", "Mesure n° 3\n", "Run 7, antenna 2\n\n"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
)
def test_any_table_reads_back_exactly(load, pairs, marks, title, newline, encoding):
    delimiter, decimal = marks
    rows = [delimiter.join(f"{v:.17e}".replace(".", decimal) for v in pair) for pair in pairs]
    text = title + newline.join([f"I{delimiter}Q", *rows])
    assert load(text, encoding)[0] == [complex(*pair) for pair in pairs]


@quick
@given(st.text('0123456789.,;+-eij()"# \t\n\0x', min_size=1, max_size=40))
def test_any_text_gives_samples_or_one_line(load, text):
    try:
        assert np.isfinite(load(text)[0]).all()
    except FrftgenError as error:
        assert "a.csv" in str(error) and "\n" not in str(error)
