"""A core between two DMA engines in a LiteX SoC: memory, DMA, core, DMA, memory.

    pip install 'frftgen[litex]'
    python litex_soc.py --sim    # run it under Verilator, and compare with the bit-exact model

The SoC has no CPU. `transform` makes the accesses that firmware would.
"""

import argparse
import logging
import sys
from contextlib import chdir
from tempfile import TemporaryDirectory

import numpy as np

from frftgen.boards.litex import LitexCore, SocSimulation
from frftgen.golden.fixed import FrftPlan, Traffic, pack_order

# On its first import, LiteX takes each subfolder of the working folder that has a core.py for a
# CPU, and imports it. That can fail, so it is done in an empty folder.
with TemporaryDirectory() as empty, chdir(empty):
    from litex.build.sim import SimPlatform
    from litex.soc.cores.dma import WishboneDMAReader, WishboneDMAWriter
    from litex.soc.integration.soc_core import SoCMini
    from litex.soc.interconnect import stream, wishbone

PLAN = FrftPlan(n=64, width=16, mode="unitary")
ORDERS = (0.5, -1.25, 0.8)
SAMPLES, RESULTS = 0x1000_0000, 0x1000_0400


class Soc(SoCMini):
    def __init__(self, platform):
        super().__init__(platform, clk_freq=50e6)
        self.add_ram("memory", origin=SAMPLES, size=0x1000)
        # LiteX's DMA engines reverse the bytes of each word unless they are called big-endian.
        self.reader = WishboneDMAReader(self.master("reader"), endianness="big", with_csr=True)
        self.writer = WishboneDMAWriter(self.master("writer"), endianness="big", with_csr=True)
        self.frft = LitexCore(platform, PLAN)
        # A sample is two int16_t, and a result two int32_t: two words of the bus.
        self.narrow = stream.Converter(64, 32)
        self.comb += [
            self.reader.source.connect(self.frft.sink),
            self.frft.source.connect(self.narrow.sink),
            self.narrow.source.connect(self.writer.sink, omit={"valid_token_count"}),
        ]

    def master(self, name):
        bus = wishbone.Interface(data_width=32, address_width=32, addressing="word")
        self.bus.add_master(name=name, master=bus)
        return bus


def transform(soc, samples, order):
    """Send one frame of (re, im) pairs through the core, and return its results."""
    soc.write(SAMPLES, samples.astype("<i2").view("<u4").ravel())
    soc.write_csr("frft_order", pack_order(order))
    # The writer starts first, since it drops whatever comes while it is idle.
    for dma, base, length in (("writer", RESULTS, 8 * PLAN.n), ("reader", SAMPLES, 4 * PLAN.n)):
        soc.write_csr(f"{dma}_enable", 0)
        soc.write_csr(f"{dma}_base", base)
        soc.write_csr(f"{dma}_length", length)
        soc.write_csr(f"{dma}_enable", 1)
    if not any(soc.read_csr("writer_done") for _ in range(10_000)):
        sys.exit("the results never came")
    return np.array(soc.read(RESULTS, 2 * PLAN.n), "<u4").view("<i4").reshape(-1, 2)


def simulate():
    rng = np.random.default_rng(0)
    with SocSimulation(Soc(SimPlatform("sim", []))) as soc:
        for order in ORDERS:
            samples = rng.integers(-(2**15), 2**15, (PLAN.n, 2))
            results = transform(soc, samples, order)
            beats = {"re": samples[:, 0], "im": samples[:, 1], "order": pack_order(order)}
            model = PLAN.respond(Traffic({**beats, "last": 0}))
            wanted = np.stack([model["re"], model["im"]], axis=1)
            for k in np.flatnonzero((results != wanted).any(axis=1)):
                sys.exit(f"order {order}: result {k} is {results[k]}, not {wanted[k]}")
            print(f"order {order}: {PLAN.n} results equal the model's")
        frames, flags = soc.read_csr("frft_frames"), soc.read_csr("frft_flags")
    print(f"{frames} frames done, flags {flags:#x}")
    if (frames, flags) != (len(ORDERS), 0):
        sys.exit("the status registers are wrong")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--sim", action="store_true", required=True, help="run it under Verilator")
    parser.parse_args()
    logging.disable(logging.INFO)
    simulate()
