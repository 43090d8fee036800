"""The ``weighted`` core."""

from amaranth import Cat, Module, Mux, Value

from ...golden.fixed._weighted import PARAMETERS, WeightedPlan
from .._blocks.butterfly import Butterfly
from .._blocks.datapath import Datapath, StreamingCore
from .._blocks.flow import Block, Chain, Combine, Flow, Round
from .._blocks.gather import GATHER_LEAD, Beside, Gather
from .._blocks.pipeline import Pipeline, pipeline_lead
from .._blocks.reorder import bit_reversal, reversal
from .._blocks.rotator import Lane, Rotate
from .._blocks.settings import push
from .._blocks.weights import Weights


def _index(beat: Value) -> Value:
    """The model's ``paired``: the index of the sample on this beat."""
    upper, pair = beat[0], beat[1:]
    return Cat(Mux(upper, reversal(pair), pair), upper)


def _beat(index: Value) -> Value:
    """The inverse of ``_index``."""
    upper, place = index[-1], index[:-1]
    return Cat(upper, Mux(upper, reversal(place), place))


class _WeightedDatapath(Datapath):
    """The weights are derived while their frame is in the FFT, so no frame waits for them."""

    def __init__(self, plan: WeightedPlan) -> None:
        n, lead = plan.n, max(GATHER_LEAD, pipeline_lead(plan._pipeline))
        fft = Pipeline(plan._pipeline, lead=lead)
        pair = Gather(fft.output, n, lambda beat: bit_reversal(_index(beat)), wait=n, lead=lead)
        pairs = Beside(Chain({"fft": fft, "pair": pair}), n, _index, lead=lead)
        fold = Butterfly(plan._folds[1], lead=lead, lanes=2)
        ahead = pairs.latency + fold.latency
        self.weights = Weights(plan._weights, n=n, frames=(1 + ahead + lead) // n + 2)
        weigh = Rotate(self.weights, [Lane(plan._rotators[k], k, k) for k in (0, 1)], lead=lead)
        unfold = Butterfly(plan._unfold, lead=lead)
        blocks: dict[str, Block] = {
            "pairs": pairs,
            "fold": fold,
            "weigh": weigh,
            "join": Combine(weigh.output, plan._unfold.word.bits, [(0, 1, 1)]),
            "unfold": unfold,
            "round": Round(unfold.output, plan.output_width, plan._drop),
            "unpair": Gather(Flow(plan.output_width), n, _beat, wait=n // 2, lead=lead),
        }
        super().__init__(plan, Chain(blocks), lead=lead)

    def _feed(self, m: Module, go: Value) -> None:
        super()._feed(m, go)
        beat = self.i.payload
        words = Cat(beat[name] for name in PARAMETERS)
        push(m, self.weights.parameters, self.i.valid & self.i.ready & beat.first, words)


class Weighted(StreamingCore):
    """The four-parameter transform at one sample per clock, with new parameters on every frame.

    ``i`` carries ``re``, ``im``, ``last`` and the parameters ``a0`` to ``a3``. ``o`` carries
    ``re``, ``im``, ``last`` and ``short``. The latency is 2.5N and a few dozen clocks.
    """

    def __init__(self, plan: WeightedPlan) -> None:
        super().__init__(_WeightedDatapath(plan))
