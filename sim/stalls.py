"""Random stalls, for every bench."""

import numpy as np

from ..golden.fixed.arith.words import Ints


def random_pauses(rng: np.random.Generator, count: int, n: int) -> Ints:
    """Return the idle clocks before each of ``count`` beats, for a core with frames of ``n``.

    Stretches at full rate alternate with stretches of short pauses. About one beat in 2n waits long
    enough to fill or drain a pipeline, and so does, more often, the first beat of a frame.
    """
    density = np.repeat(rng.choice([0, 0, 0.1, 0.5], count // n + 1), n)[:count]
    short = rng.geometric(0.5, count) * (rng.random(count) < density)
    chance = np.where(np.arange(count) % n == 0, 0.2, 0.3 / n)
    long = np.exp(rng.uniform(0, np.log(6 * n + 400), count)).astype(np.int64)
    return np.where(rng.random(count) < chance, long, short)


def random_stalls(rng: np.random.Generator, count: int, n: int) -> Ints:
    """The same for a sink, where a negative number counts only the clocks with ``tvalid`` high."""
    return random_pauses(rng, count, n) * rng.choice([-1, 1], count)
