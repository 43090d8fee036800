"""Chirps as SigMF annotations, which a viewer draws as boxes on its spectrogram."""

import heapq
import json
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ...golden.errors import FrftgenError
from ...support.atomic import PathLike, atomic_path, check_writable
from ..files import Recording, check_result_path, open_result
from ..framing import Samples
from .chirp import WholeChirp
from .digits import quantity

SUFFIX = ".sigmf-meta"
_GENERATOR = "frftgen scan"
_BLOCK = 1 << 18


def _is_own_metadata(path: Path, source: Recording | None) -> bool:
    if source is None or source.format != "sigmf":
        return False
    own = source.path.with_suffix(SUFFIX)
    is_pair = source.path.suffix in (SUFFIX, ".sigmf-data")
    return is_pair and own.exists() and path.exists() and path.samefile(own)


def check_annotation_path(path: PathLike, source: Recording | None) -> None:
    """Refuse a name whose samples, which the user did not name, belong to another recording."""
    path = check_writable(path)
    if _is_own_metadata(path, source):
        return
    check_result_path(path, source=source.path if source else None)
    data = path.with_suffix(".sigmf-data")
    if data.exists() and not (path.exists() and b'"frftgen"' in path.read_bytes()):
        raise FrftgenError(
            f"{path}: {data.name} holds another recording, which would be lost; give another name"
        )


def write_annotations(
    path: PathLike,
    chirps: Iterable[WholeChirp],
    samples: Samples,
    source: Recording | None,
    *,
    real: bool,
    sample_rate: float | None,
) -> None:
    """Annotate the recording's own metadata, or a copy of the samples under a new name.

    A viewer looks for the samples under the metadata's name, so a new name needs the copy.
    """
    path = Path(path)
    if not _is_own_metadata(path, source):
        tuning = source.center_frequency if source else None
        stated = SimpleNamespace(sample_rate=sample_rate, center_frequency=tuning)
        with open_result(path, (samples.length,), source=stated, real=real) as writer:
            for start in range(0, samples.length, _BLOCK):
                writer.write(samples.read(start, _BLOCK))
    try:
        meta = json.loads(path.read_bytes())
        others = [a for a in meta.pop("annotations", []) if a.get("core:generator") != _GENERATOR]
        others.sort(key=_start)
        captures = sorted(meta.get("captures") or [{}], key=_start)
        tunings = [(_start(c), float(c.get("core:frequency", 0))) for c in captures]
        first = int(meta["global"].get("core:offset", 0))
    except (AttributeError, TypeError, ValueError):
        raise FrftgenError(
            f"{path}: it is not UTF-8 with well-formed captures and annotations, so it is left as "
            "it is; give another name"
        ) from None
    ours = _annotations(chirps, sample_rate, first, tunings)
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        # The annotations go out one at a time, since a long recording has millions.
        head = json.dumps(meta | {"annotations": []}, indent=2, ensure_ascii=False)
        file.write(head.removesuffix("]\n}"))
        for k, annotation in enumerate(heapq.merge(others, ours, key=_start)):
            file.write(f"{',' * bool(k)}\n    {json.dumps(annotation, ensure_ascii=False)}")
        file.write("\n  ]\n}\n")


def _start(record: dict[str, Any]) -> int:
    return int(record.get("core:sample_start", 0))


def _annotations(
    chirps: Iterable[WholeChirp],
    sample_rate: float | None,
    first: int,
    tunings: list[tuple[int, float]],
) -> Iterator[dict[str, Any]]:
    start, starts = first, [at for at, _ in tunings]
    for chirp in chirps:
        # Rounding must not put two starts out of order, which SigMF forbids.
        start = max(start, first + round(chirp.start_s * (sample_rate or 1)))
        # SigMF gives the edges as radio frequencies, where the tuning is known.
        tuning = tunings[max(bisect_right(starts, start) - 1, 0)][1]
        unit = "Hz/s" if sample_rate else ""
        yield {
            "core:sample_start": start,
            "core:sample_count": round(chirp.duration_s * (sample_rate or 1)),
            "core:freq_lower_edge": tuning + min(chirp.start_hz, chirp.end_hz),
            "core:freq_upper_edge": tuning + max(chirp.start_hz, chirp.end_hz),
            "core:label": quantity(chirp.rate_hz_per_s, chirp.rate_error_hz_per_s, unit),
            "core:comment": f"{'Curved c' if chirp.curved else 'C'}hirp, SNR {chirp.snr_db:.0f} dB",
            "core:generator": _GENERATOR,
        }
