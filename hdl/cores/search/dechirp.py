# amaranth: UnusedElaboratable=no
"""The transform of the ``search`` core in ``affine`` mode: a product with a chirp, and an FFT."""

from amaranth import Module, Value

from ....golden.fixed.chirp.rates import RATE_BITS
from ....golden.fixed.cores.affine.plan import AffinePlan
from ...chirp.chirps import RATE_DELAY, SETTLING_TIME
from ...stream.datapath import Datapath, HoldingRegister, WaitingDatapath
from ...stream.flow import WIDE_LANES, Chain
from ...stream.placement import Placement
from ...stream.settings import push
from ...stream.stages import Round
from ...targets.delays import delayed
from ..affine import Dechirp


def dechirp_datapath(plan: AffinePlan) -> tuple[Datapath, Placement]:
    """The ``affine`` core's datapath up to its FFT, and which lane and beat carry each bin.

    The rest of that core is left out. Its second chirp changes no bin's power, and the peak
    detector takes the bins in any order.
    """
    # In a wide core the chirp generator may lie far from the input FIFO's control.
    wide = plan.samples_per_clock >= WIDE_LANES
    dechirp, spare = Dechirp(plan.pipeline.dechirp, scattered=wide), RATE_DELAY * wide
    lead = dechirp.valid_lead + spare
    blocks = dechirp.blocks(lead)
    blocks["round"] = Round(blocks["fft"].output, plan.result_width, plan.pipeline.dropped_bits)

    def distribute(m: Module, valid: Value, rate: Value) -> None:
        valid = delayed(m, valid, spare, reset=True, name="rate_valid")
        push(m, dechirp.chirp.settings, valid, delayed(m, rate, spare, name="rate"))

    datapath = WaitingDatapath(
        plan,
        Chain(blocks),
        valid_lead=lead,
        unit=HoldingRegister(RATE_BITS),
        job=lambda beat: beat.rate,
        distribute=distribute,
        settling=SETTLING_TIME,
        scattered=wide,
    )
    return datapath, dechirp.spectrum
