"""Parameters and frames that stress the ``weighted`` core, and their traffic."""

import numpy as np
from signals import EDGE_ORDERS, extremes, quantised

from frftgen.golden import four_parameter
from frftgen.golden.fixed import pack_order, unpack_order
from frftgen.host.cores import make_adapter


def some_parameters(rng, count):
    """The edge orders as (0, a, a, a), then ``count`` random sets, all exact in their words."""
    sets = [*np.outer(EDGE_ORDERS, [0, 1, 1, 1]), *rng.uniform(-2, 2, (count, 4))]
    return unpack_order(pack_order(sets))


def worst_frames(plan, parameters):
    """The usual extremes, and the frames that drive one output of this transform furthest."""
    n = plan.n
    rows = four_parameter(np.eye(n)[[0, 1, n // 2, n - 1]], parameters)
    waves = np.concatenate([rows.conj() * turn for turn in (1, -1, 1j, 1 + 1j)])
    corners = quantised(np.sign(waves.real) + 1j * np.sign(waves.imag), plan.width)
    return np.concatenate([extremes(np.random.default_rng(0), n, plan.width), corners])


def weighted_traffic(plan, frames, parameters):
    """Each frame with each set of parameters."""
    adapter = make_adapter("weighted", plan.parameters, {"parameters": parameters})
    samples = np.array([frames.real, frames.imag]).astype(np.int64)
    return adapter.traffic(plan, samples, adapter.rows)
