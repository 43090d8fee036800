"""Running a whole recording through ``excise`` as one stream, a block at a time."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...golden._excise import Excised, Exciser, Settings, checked_settings
from ...golden.errors import FrftgenError, switch, whole_number
from ...golden.fixed.cores.excise.plan import (
    Continuation,
    ExciseModel,
    ExcisePlan,
    decode,
    encode,
)
from ...golden.fixed.cores.registry import flag
from ...golden.fixed.plan import MAX_N, MAX_WIDTH, MIN_WIDTH
from ...golden.fixed.stream.beats import Traffic
from ...golden.fixed.stream.packing import first_difference
from ...golden.frames import Complex, real_numbers
from ...support.progress import progress
from ..backends import Backend, Model, open_backend, serial_port
from ..cores import EXCISE_SETTINGS
from ..files import open_result
from ..framing import Framing, Samples, quantise
from ..run_options import RunOptions
from .plot import BeforeAndAfter
from .summary import ExciseResult, Summary

_OPTIONS = ("n", "width")
_BLOCK = 1 << 16
_SLOW_BLOCK = 1 << 11


def run_stream(samples: Samples, keywords: Mapping[str, Any], how: RunOptions) -> ExciseResult:
    """``run("excise", …)`` on an open signal."""
    options = {name: keywords[name] for name in _OPTIONS if name in keywords}
    settings, notes = _settings(keywords), list(getattr(samples, "notes", ()))
    real = getattr(samples, "real", False) and not settings.rate
    if real and not settings.fix_rate:
        settings = replace(settings, fix_rate=True)
        notes.append(
            "a real signal holds each sweep with its mirror image, so the rate is fixed at 0; "
            "I and Q would let the core follow the sweep"
        )
    how.check(samples)
    on, offset, output, plot = how.on, how.offset, how.output, how.plot
    with ExitStack() as stack:
        # A board decides the options. Elsewhere, every check comes before a simulator is built.
        backend = None
        if serial_port(on):
            backend = stack.enter_context(open_backend(on, "excise", options))
            options = backend.plan.parameters
        options = _checked_options(options, on)
        n = options["n"]
        count = Framing(samples, n, offset=offset, frames=how.frames).count
        span = _Span(samples, offset, min(samples.length - offset, count * n))
        result = ExciseResult(
            parameters=options,
            frames=count,
            shape=(span.length,),
            sample_rate=getattr(samples, "sample_rate", None),
            values=np.empty(span.length, np.complex128) if how.keep else None,
            notes=notes,
        )
        writer = None
        if output is not None:
            writer = stack.enter_context(
                open_result(output, result.shape, source=samples, real=real)
            )
        peak, golden = span.peak(), Exciser(n)
        if backend is None and on != "golden":
            backend = stack.enter_context(open_backend(on, "excise", options, waves=how.waves))
        core = backend and _Core(backend, settings, peak, how.full_scale, result)

        # A tracked rate that moves the jammer by a twentieth of a bin in a frame is no sweep.
        summary = Summary(peak, least_rate=0 if settings.fix_rate else 0.05 / n**2)
        picture = None if plot is None else BeforeAndAfter(span.length, n, peak)
        block = _SLOW_BLOCK if how.slow else _BLOCK
        done, waiting = 0, np.zeros(0, np.complex128)
        with progress(span.length, f"Running on {on}", unit="sample") as bar:
            for x, last in span.blocks(-(-block // golden.granule) * golden.granule):
                reference = golden.process(x, settings, last=last)
                cleaned = core.process(x, last=last) if core else reference
                if real:
                    cleaned = replace(cleaned, samples=cleaned.samples.real.astype(np.complex128))
                y = cleaned.samples
                before, waiting = np.split(np.append(waiting, x), [len(y)])
                summary.add(before, cleaned, reference.samples if core else None)
                if result.values is not None:
                    result.values[done : done + len(y)] = y
                if writer is not None:
                    writer.write(y)
                if picture is not None:
                    picture.add(before, cleaned)
                done += len(y)
                bar.update(len(y))

        summary.fill(result)
        if result.clipped:
            result.notes.append(
                f"{result.clipped} samples were clipped at full scale; raise --full-scale, "
                "or leave it out to scale the recording to fit"
            )
        if picture is not None and plot is not None:
            picture.save(plot, result, offset=offset, on=on)
    result.notes += writer.notes if writer else []
    return result


def _settings(keywords: Mapping[str, Any]) -> Settings:
    for name in keywords:
        if name not in _OPTIONS + EXCISE_SETTINGS:
            taken = ", ".join(map(flag, _OPTIONS + EXCISE_SETTINGS))
            raise FrftgenError(f"the excise core has no {flag(name)}; it takes {taken}")
    rate = keywords.get("rate")
    if rate is not None and (rates := real_numbers("the rate", rate)).size == 1:
        rate = rates.item()
    blanking = not switch("no_blanking", keywords.get("no_blanking"))
    return checked_settings(
        keywords.get("threshold"), rate, keywords.get("bypass", False), blanking
    )


def _checked_options(options: Mapping[str, Any], on: str) -> dict[str, Any]:
    if on != "golden":
        return ExcisePlan(**options).parameters
    complete = {**ExcisePlan().parameters, **options}
    return {
        "n": whole_number("n", complete["n"], 2, MAX_N),
        "width": whole_number("width", complete["width"], MIN_WIDTH, MAX_WIDTH),
    }


@dataclass(frozen=True)
class _Span:
    """The part of a recording that is run."""

    samples: Samples
    offset: int
    length: int

    def blocks(self, size: int) -> Iterator[tuple[Complex, bool]]:
        """Yield each block, and whether it is the last."""
        for start in range(0, self.length, size):
            count = min(size, self.length - start)
            yield self.samples.read(self.offset + start, count), start + count == self.length

    def peak(self) -> float:
        """The largest part of any sample, or 1 in silence."""
        parts = (part for x, _ in self.blocks(16 * _BLOCK) for part in (x.real, x.imag))
        return max(float(np.abs(part).max()) for part in parts) or 1.0


class _Core:
    """A back end that takes and gives samples in the recording's units.

    It keeps ``result`` up to date on clipping, clocks and agreement with the model.
    """

    def __init__(
        self,
        backend: Backend,
        settings: Settings,
        peak: float,
        full_scale: float | None,
        result: ExciseResult,
    ) -> None:
        self._plan = plan = ExcisePlan(**backend.plan.parameters)
        self._backend, self._result, self._fields = backend, result, encode(settings)
        self._model, self._traffic = ExciseModel(plan), Traffic
        top = 1 << plan.width - 1
        self._full_scale = peak * (top / (top - 1)) if full_scale is None else full_scale
        self._clocks = self._intervals = 0

    def process(self, x: Complex, *, last: bool) -> Excised:
        words = quantise(x[None], self._plan.width, self._full_scale)
        self._result.clipped += words.clipped
        samples = {name: np.full(len(x), value) for name, value in self._fields.items()}
        samples["re"], samples["im"] = words.samples[:, 0]
        samples["last"] = (np.arange(len(x)) == len(x) - 1) * int(last)
        traffic, self._traffic = self._traffic(samples), Continuation
        beats = expected = self._model.respond(traffic)
        if not isinstance(self._backend, Model):
            beats = self._backend.respond(traffic)
            self._record(first_difference(expected, beats))
        cleaned, lsb = decode(beats, self._plan.n), words.lsb[0]
        return replace(cleaned, samples=cleaned.samples * lsb, noise=cleaned.noise * lsb)

    def _record(self, difference: str | None) -> None:
        result = self._result
        if result.bit_exact is not False:
            result.bit_exact = difference is None
            if difference:
                result.notes.append(f"the output is not the model's: in one block, {difference}")
        result.latency_clocks = getattr(self._backend, "latency_clocks", None)
        if len(clocks := getattr(self._backend, "output_clocks", np.zeros(0))) > 1:
            self._clocks += int(clocks[-1] - clocks[0])
            self._intervals += len(clocks) - 1
            result.clocks_per_frame = self._plan.n * self._clocks / self._intervals
