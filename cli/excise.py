"""What ``frftgen run excise`` adds to ``run``: its settings and its summary."""

from typing import Any

from ..golden._excise import DEFAULT_THRESHOLD_DB
from ..host._run import RunResult
from ..host.excise.summary import ExciseResult
from .options import number

SETTINGS: dict[str, dict[str, Any]] = {
    "threshold": {
        "type": number,
        "metavar": "DB",
        "help": f"remove bins this far over the noise (default {DEFAULT_THRESHOLD_DB:g})",
    },
    "bypass": {
        "action": "store_true",
        "help": "measure the jammer, but leave the samples as they are",
    },
    "no_blanking": {
        "action": "store_true",
        "help": "never zero samples in time, even where that would lose less",
    },
}


def figures(result: RunResult) -> list[tuple[str, str]]:
    """The rows of the summary that only ``excise`` has."""
    if not isinstance(result, ExciseResult):
        return []
    rate = f"{result.rate:.4g} cycles per sample squared"
    if result.rate_hz_per_s is None:
        rate += "; --sample-rate gives it in Hz/s"
    else:
        rate = f"{result.rate_hz_per_s:.4g} Hz/s ({rate})"
    share = 1 - 10 ** (-result.power_removed_db / 10)
    return [
        ("samples", f"{result.shape[0]}"),
        ("sweep rate", rate),
        ("power removed", f"{result.power_removed_db:.1f} dB, or {share:.2%} of the input's"),
        ("noise level", f"{result.noise_rms:.3g} RMS"),
        ("bins removed", f"{result.bins_removed:.1%}"),
        ("samples blanked", f"{result.samples_blanked:.1%}"),
    ]
