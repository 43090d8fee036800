"""Frames as the lanes of a flow carry them."""

import numpy as np


def on_lanes(frames, placement):
    """For each lane, its samples of ``frames`` in the order of their beats."""

    def indices(bits):
        numbers = np.arange(1 << len(bits))
        return sum(((numbers >> place & 1) << bit for place, bit in enumerate(bits)), 0 * numbers)

    return [frames[..., lane + indices(placement.beats)] for lane in indices(placement.lanes)]
