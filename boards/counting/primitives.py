"""The cells that ``--primitives`` instantiates."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

from .circuit import Bits, Block, Circuit

_RESOURCES = {"multiplier": "dsp", "block_ram": "bram"}


def primitive(
    circuit: Circuit,
    module: str,
    parameters: Mapping[str, Any],
    inputs: Mapping[str, Bits],
    outputs: int,
) -> list[int]:
    """The outputs of an instance of ``module``, whose name is ``PREFIX.cell``."""
    resource = _RESOURCES[module.rpartition(".")[2]]
    block = Block(outputs=outputs, dsp=int(resource == "dsp"), bram=int(resource == "bram"))
    return circuit.block(block, chain(*inputs.values()))
