"""Demodulate LoRa symbols below the noise with the `affine` core, on the generated Verilog.

    python examples/lora_symbols.py

At one sample per chip, a symbol is a chirp that sweeps the whole band in N = 2^SF samples. Its
value is the frequency at which it starts, and it wraps round at the band's edge. That wrap is
aliasing, so one rate, 1/N, focuses every symbol into the bin of its value.
"""

import numpy as np
from numpy.typing import NDArray

from frftgen.host import run

SPREADING_FACTOR, SYMBOLS, SNR_DB = 7, 24, -5
N = 1 << SPREADING_FACTOR


def modulate(symbols: NDArray) -> NDArray:
    """One row for each symbol: the base chirp, from −B/2 to B/2, shifted cyclically."""
    chips = (np.arange(N) + symbols[:, None]) % N
    return np.exp(2j * np.pi * (chips**2 / (2 * N) - chips / 2))


def demodulate(signal: NDArray) -> NDArray:
    result = run("affine", signal, n=N, width=8, rate=1 / N, on="verilator")
    if result.values is None or not result.bit_exact:
        raise SystemExit("the Verilog differs from its model")
    # The output is centred, so symbol 0 peaks in the middle.
    return (np.abs(result.values[:, 0]).argmax(axis=1) - N // 2) % N


def main() -> None:
    rng = np.random.default_rng(0)
    sent = rng.integers(N, size=SYMBOLS)
    noise = rng.normal(0, 10 ** (-SNR_DB / 20) / np.sqrt(2), (SYMBOLS * N, 2)) @ [1, 1j]
    received = demodulate(modulate(sent).ravel() + noise)
    print("sent:    ", *sent)
    print("received:", *received)
    print(f"{np.sum(sent != received)} errors in {SYMBOLS} symbols at {SNR_DB} dB")


if __name__ == "__main__":
    main()
