"""The adder tree that spreads one quadratic phase over the lanes of a beat."""

from collections.abc import Sequence

from amaranth import Module, Value

from ..targets.delays import delayed

_CLOCKS_PER_LEVEL = 2


def lane_phases_latency(lanes: int) -> int:
    return _CLOCKS_PER_LEVEL * (lanes.bit_length() - 1)


def lane_phases(
    m: Module, *, phase: Value, slope: Value, square: Value, weights: Sequence[int]
) -> list[Value]:
    """Return ``phase`` + l·``slope`` + l²·``square`` for each lane, modulo the width of ``phase``.

    Bit j of a lane's number adds ``weights[j]``, which is ± a power of two, to its l. The results
    follow the arguments by ``lane_phases_latency`` clocks.
    """
    bits = len(phase)

    def moved(base: Value, change: Value, weight: int, name: str) -> Value:
        scaled = change.shift_left(abs(weight).bit_length() - 1)[:bits]
        return delayed(m, (base + scaled if weight > 0 else base - scaled)[:bits], name=name)

    # Moving by w adds w·(slope + w·square) to the phase, and 2·w·square to the slope.
    nodes = [(phase, slope)]
    for level, weight in enumerate(weights, 1):
        stayed, went = [], []
        for own_phase, own_slope in nodes:
            mean_slope = moved(own_slope, square, weight, "mean_slope")
            held_phase = delayed(m, own_phase, name="phase")
            slopes = [own_slope, own_slope]
            if level < len(weights):
                slopes[1] = delayed(m, moved(own_slope, square, 2 * weight, "slope"), name="slope")
                slopes[0] = delayed(m, own_slope, _CLOCKS_PER_LEVEL, name="slope")
            stayed.append((delayed(m, held_phase, name="phase"), slopes[0]))
            went.append((moved(held_phase, mean_slope, weight, "phase"), slopes[1]))
        nodes = stayed + went
        if level < len(weights):
            square = delayed(m, square, _CLOCKS_PER_LEVEL, name="square")
    return [own_phase for own_phase, _ in nodes]
