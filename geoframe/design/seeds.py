"""Seeds, and the separate random stream of each stratum."""

import hashlib
import secrets

import numpy as np

from geoframe.errors import InputError, check_whole
from geoframe.host import HOST


def settle_seed(seed: int | None) -> int:
    """Check a seed, or choose one that is short enough to write down."""
    if seed is None:
        return host.seed() if (host := HOST.get()) else secrets.randbelow(10**9)
    seed = check_whole("seed", seed)
    if seed >= 2**63:
        raise InputError(f"seed: found {seed}, but it must be below 2**63. Use a shorter one.")
    return seed


def stream(seed: int, *names: str) -> np.random.Generator:
    """A generator that depends on the seed and the names alone."""
    digest = hashlib.sha256("\0".join([str(seed), *names]).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest, "little"))
