"""A few words on each field of each stream and on each register, for the generated files."""

from ...golden.fixed.continuous import ContinuousPlan
from ...golden.fixed.plan import CorePlan
from ...golden.fixed.stream.beats import Field
from ..stream.registers import Register, RegisterMap

_ORDER, _RATE = "in units of 2^-30", "in 2^-31 cycles per sample squared"
_POSITION = "position/N, in units of 2^-{fraction}"

_FIELDS = {
    "re": "real part",
    "im": "imaginary part",
    "order": f"the order, {_ORDER}",
    "a": f"an order, {_ORDER}",
    "rate": f"the chirp rate, {_RATE}",
    "output_rate": f"the rate of the output's chirp, {_RATE}",
    "log2_size": "log2 of the frame's size, clamped to the sizes from 16 up to the largest",
    "tag": "the frame's tag",
    "short": "on a last beat, the input frame ended early",
    "saturated": "on a last beat, a result of this frame saturated",
    "refused": "the query was out of range",
}

_OWN_FIELDS = {
    "zoom": {
        "center": f"the middle point's {_POSITION}",
        "step": "1/zoom, in units of 2^-{fraction}",
        "points": "the number of points",
    },
    "point": {"position": _POSITION},
    "search": {
        "order": f"the first order, {_ORDER}",
        "rate": f"the first chirp rate, {_RATE}",
        "step": "added for each further transform, in the same units",
        "count": "the number of transforms",
        "low": "the first position in which the peak is sought",
        "high": "the last such position",
        "position": "the peak, in samples from the centre",
        "power": "its re^2 + im^2",
    },
    "compress": {
        "threshold": "added to the default of 14 dB, in steps of 0.047 dB",
        "saturated": "this result saturated",
        "detected": "this sample is an echo",
        "level": "its power over the noise, in steps of 0.047 dB",
    },
    "excise": {
        "rate": f"the jammer's sweep rate, {_RATE}",
        "threshold": "added to the default of 8 dB, in steps of 0.376 dB",
        "fix_rate": "use this rate, not the tracked one",
        "bypass": "pass the samples unchanged",
        "no_blanking": "never zero a sample in time",
        "noise": "16 log2 of the noise's RMS magnitude in LSBs",
        "removed": "the frame's bins over the threshold, out of 2N",
        "blanked": "this sample was zeroed in time",
    },
}


def meaning(plan: CorePlan, prefix: str, field: Field) -> str:
    """What ``field`` holds on the stream ``prefix``, or nothing if that is not known."""
    if field.name == "last":
        return _last(plan, prefix)
    words = _FIELDS | _OWN_FIELDS.get(plan.core, {})
    return words.get(field.name.rstrip("0123456789"), "").format(fraction=field.bits - 1)


def register_meaning(plan: CorePlan, register: Register) -> str:
    """What ``register`` holds."""
    registers = RegisterMap(plan)
    flags = ", ".join(f"bit {bit} is {name}" for bit, name in enumerate(registers.flag_names))
    fixed = {
        "identity": f"0x{register.reset:08x}, a checksum of the core's name and options",
        "frames": "the beats that have left with m_axis_tlast, modulo 2^32",
        "flags": f"the flags that any result has had: {flags or 'this core has none'}",
        "clear_flags": "each 1 clears that bit of flags",
    }
    return fixed.get(register.name) or meaning(plan, "s_axis", register.field)


def _last(plan: CorePlan, prefix: str) -> str:
    if isinstance(plan, ContinuousPlan):
        return "ends a stream, and the next one starts afresh"
    if prefix == "m_axis":
        if plan.core == "point":
            return "answers the frame's last query"
        return "ends a frame" if plan.query is None else "ends the answer to a query"
    if prefix == "s_axis":
        return "optional; if it comes early, zeros fill the frame"
    return "the frame's last query"
