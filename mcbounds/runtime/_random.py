"""Random bits inside kernels: xoshiro256++ (Blackman and Vigna), one generator per replica.

The state of ``lanes`` generators is an array of shape ``(4, lanes)``, so that a loop over lanes
compiles to vector instructions.
"""

import numpy as np
from numpy.typing import NDArray

from mcbounds.runtime._compile import inline

__all__ = ["Streams", "advance", "below", "bits", "new_streams", "seek", "uniform"]

Streams = NDArray[np.uint64]


def new_streams(rng: np.random.Generator, lanes: int) -> Streams:
    """Independently seeded generators."""
    return rng.integers(1, 2**64, size=(4, lanes), dtype=np.uint64)


@inline
def _rotate(word: np.uint64, by: int) -> np.uint64:
    return (word << np.uint64(by)) | (word >> np.uint64(64 - by))


@inline
def advance(a: np.uint64, b: np.uint64, c: np.uint64, d: np.uint64) -> tuple[np.uint64, ...]:
    """The output of a state, then the four words of the next state."""
    result = _rotate(a + d, 23) + a
    c ^= a
    d ^= b
    return result, a ^ d, b ^ c, c ^ (b << np.uint64(17)), _rotate(d, 45)


@inline
def bits(streams: Streams, lane: int) -> np.uint64:
    """The next 64 bits of one generator."""
    result, a, b, c, d = advance(
        streams[0, lane], streams[1, lane], streams[2, lane], streams[3, lane]
    )
    streams[0, lane], streams[1, lane], streams[2, lane], streams[3, lane] = a, b, c, d
    return result


@inline
def uniform(streams: Streams, lane: int) -> float:
    """A multiple of 2**-53 in [0, 1)."""
    return float(np.int64(bits(streams, lane) >> np.uint64(11))) * 2.0**-53


@inline
def below(streams: Streams, lane: int, limit: int) -> int:
    """An integer in [0, limit), each with a probability within 2**-52 of 1/limit."""
    return int(uniform(streams, lane) * limit)


@inline
def seek(stream: Streams, keys: Streams, lane: int, time: int) -> None:
    """Seed a single generator from ``keys[:, lane]`` and ``time`` with SplitMix64.

    Coupling from the past revisits a time and must find the same randomness there.
    """
    for word in range(4):
        z = keys[word, lane] + np.uint64(time) * np.uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        stream[word, 0] = z ^ (z >> np.uint64(31))
