"""Tables as oscilloscopes and data libraries save them."""

import numpy as np
import pytest
from file_checks import (
    PAIRS,
    X,
    check,
    noted,
    refused,
    write,
)
from file_checks import in_scratch_folder as in_scratch_folder

VOLTS = PAIRS[:, 0] / 8


@pytest.mark.parametrize(
    "names",
    [
        "rx_q,rx_i",
        "Q_data,I_data",
        "ADC Q (V),ADC I (V)",
        "rxQ,rxI",
        "RXQ,RXI",
        "qdata,idata",
        "ch1.imag,ch1.real",
        "signal_im,signal_re",
        "Channel A quadrature,Channel B in-phase",
        "i_data_q,i_data_i",
        "q_i,i_i",
        "top_i/q[7:0],top_i/i[7:0]",
        "Q1,I1\nVolt,Volt",
    ],
)
def test_i_and_q_are_known_by_a_word_anywhere(names):
    assert not check(write("a.csv", names, *(f"{q},{i}" for i, q in PAIRS)), X).assumed_iq
    check("a.csv", PAIRS @ [1j, 1], columns="0,1")


def test_other_names_keep_their_order():
    for names in ("left,right", "freq,time_i", "a_i,b_i", "quiet,inner"):
        assert check(write("a.csv", names, *(f"{i},{q}" for i, q in PAIRS)), X).assumed_iq
    refused(write("a.csv", "rx_mag,rx_phase", "1,0.5", "2,1"), "--columns")


def test_i_and_q_are_found_among_other_columns():
    rows = [f"{k / 4},{q},7,{i}" for k, (i, q) in enumerate(PAIRS)]
    assert check(write("a.csv", "time (ms),rx_q,gain,rx_i", *rows), X).sample_rate == 4000
    refused(write("a.csv", "a_i,a_q,b_i,b_q", "1,2,3,4.5"), "4 columns")


SETTINGS = [
    "Record Length,5.0e+01",
    "Sample Interval,2.0e-07",
    "Trigger Point,25",
    ",",
    "Source,CH1",
]
SETTINGS += ["Vertical Units,V", *(f"Setting {name},1.0" for name in "ABCDEFGH")]


@pytest.mark.parametrize("count", [5, 16, 50])
@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("{setting},,{time:15.12f},{value:10.5f},", 4),
        ('{setting},"{unit}",{time:e},{value}', 4),
        ("{setting},,{time},0.5,,{setting},,{time},{value},", 10),
        ("{time},{value},,{setting}", 1),
    ],
    ids=["left", "left with units", "two channels", "right"],
)
@pytest.mark.parametrize("marks", [",.", ";,", "\t."])
def test_settings_beside_the_rows(count, row, column, marks):
    units = ["Points", "s", "Samples"] + [""] * count
    rows = (
        row.format(setting=setting, unit=units[k], time=k * 2e-7, value=VOLTS[k])
        for k, setting in enumerate((SETTINGS + [","] * count)[:count])
    )
    name = write("a.csv", *(row.translate(str.maketrans(",.", marks)) for row in rows))
    assert check(name, VOLTS[:count], columns=str(column)).sample_rate == 5e6


@pytest.mark.parametrize(
    ("heading", "step", "key"),
    [
        ("X,CH1,Start,Increment,\nSequence,Volt,-1.0e-03,2.0e-06,", 1, "CH1"),
        ("X,CH1\nSecond,Volt", 2e-6, "CH1"),
        ("x-axis,1\nsecond,Volt", 2e-6, "1"),
        ("Time,Channel A\n(us),(mV)\n", 2, "Channel A"),
        ("Time,Channel A\n(us),(mV)\n", 2, "channel a (mV)"),
        ("t（ms）,u", 2e-3, "u"),
        ("t,u\nms,m/s²", 2e-3, "u"),
        ("t,u\nms,V", 2e-3, "u"),
        ("t,u\n[ns],", 2000, "u"),
        ("Record Length,Analog:50\nSource,CH1\nSecond,Volt", 2e-6, "Volt"),
        ("Model,MSO44\nSample Interval,2e-06\nRecord Length,50\n\nTIME,CH1", 2e-6, "CH1"),
        ("Model,X1\nSample Rate,5e5", 1, "1"),
        ("Source,CH1\nOffset,0.5\nGain,20\nTime (s),CH1 (V)", 2e-6, "CH1"),
        ("Time(s),CH1V,t0 =-1e-03, tInc = 2e-06,", 2e-6, "CH1V"),
        ("Sample Rate,1e9\nSecond,Volt", 2e-6, "Volt"),
    ],
)
def test_oscilloscope_headings(heading, step, key):
    name = write("a.csv", heading, *(f"{k * step:.9g},{v}," for k, v in enumerate(VOLTS)))
    assert check(name, VOLTS, columns=key).sample_rate == 5e5


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("Sample Rate (MHz),4", 4e6),
        ("Sample Rate [kS/s];2,5", 2500),
        ("sample_rate_hz: 48000", 48000),
        ("Sampling frequency in kHz = 44.1", 44100),
        ("#Sample rate: 1e+08Hz", 1e8),
        ("Sample Rate,1.000,GSa/s", 1e9),
        ("% fs = 2.048 MSPS", 2.048e6),
        ("// samp_rate=2.4M", 2.4e6),
        ('"Sample Rate","12,5","MHz"', 12.5e6),
        ("Sample Rate,250,1000", 250),
        ("Sample Interval,CH1:0.000000001", 1e9),
        ("Sample Interval (ns),8", 125e6),
        ("Sampling period: 10 µs", 1e5),
        ("Increment,0.001", 1000),
        ("Delta_X\t2.5E-5", 4e4),
        ("Sample rate: 48.000", None),
        ("Sample rate: 48,000 Hz", None),
        ("Sample rate,48,000", None),
        ("Sample rate: 48 000 Hz", None),
        ("Sample Interval (V) = 0.001", None),
        ("Sample Interval: 5 min", None),
        ("Sample Interval,0", None),
        ("Frequency increment,10", None),
        ("Level dBFS: 12", None),
    ],
)
def test_stated_rates(line, rate):
    assert check(write("a.csv", line, "volts", *VOLTS), VOLTS).sample_rate == rate


def test_stated_centre_frequency():
    assert (
        check(write("a.csv", "# Center Frequency: 2.4 GHz", *VOLTS), VOLTS).center_frequency
        == 2.4e9
    )


@pytest.mark.parametrize("form", ["{!r}", "{:.3f}", "{:e}"])
def test_the_header_of_pandas(form):
    cells = [[form.format(float(v)) for v in pair] for pair in PAIRS / 8]
    assert noted(check(write("a.csv", "0,1", *map(",".join, cells)), X / 8), "columns' numbers")
    check(write("a.csv", "0", *(i for i, _ in cells)), VOLTS)
    check(write("a.csv", "0", *(f"({v.real}{v.imag:+}j)" for v in X)), X)
    check(
        write("a.csv", "0,1,2", *(f"{k},{i},{q}" for k, (i, q) in enumerate(cells))),
        X / 8,
        columns="1,2",
    )
    check(
        write("a.csv", ",0,1", *(f"{k},{i},{q}" for k, (i, q) in enumerate(cells))),
        X / 8,
        columns="1,2",
    )


def test_a_first_sample_that_looks_like_that_header():
    name = write("a.csv", "0,1", *(f"{i},{q}" for i, q in PAIRS))
    assert noted(check(name, [1j, *X], columns="0,1"), "--offset 1")
    check(write("a.csv", "0", "0.841471", "0.909297"), [0, 0.841471, 0.909297])
    check(write("a.csv", "0,1", "1,0.5", "2,0.25"), [1, 0.5, 0.25], columns="1")
    check(write("a.csv", "0.0,1.0", "0.5,0.5"), [1j, 0.5 + 0.5j])


def test_a_table_of_many_columns():
    table = np.random.default_rng(0).normal(size=(128, 2048))
    np.savetxt("a.csv", table, delimiter=",")
    check("a.csv", table[:, 2047], columns="2047")
    refused("a.csv", r"2048 columns \(0 to 2047\)")


@pytest.mark.parametrize(
    "piece", ["a", "a,", "a ", " ", "1", "fs ", "(", '"a', "#", "\t", "i_", "1 -"]
)
def test_very_long_heading_lines(piece):
    line = "title" + piece * 100_000 + "x"
    check(write("a.csv", line, line, *(f"{i}.0,{q}.0" for i, q in PAIRS)), X)
