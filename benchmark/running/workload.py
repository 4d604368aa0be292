"""How a study's data sets are shared out between shards."""

import re
from dataclasses import dataclass
from math import lcm
from typing import Any

import numpy as np

from benchmark.config.study import Study
from benchmark.errors import UserError


@dataclass(frozen=True)
class Shard:
    """One of `count` shares of a study's data sets."""

    number: int = 1  # from 1
    count: int = 1

    @classmethod
    def parse(cls, text: Any) -> "Shard":
        """From text such as "2/10". None stands for the whole study."""
        if text is None:
            return cls()
        found = re.fullmatch(r"(\d{1,6})/(\d{1,6})", str(text))
        if not found or not 1 <= int(found[1]) <= int(found[2]):
            raise UserError(f"shard must be I/N with I from 1 to N, such as 2/10, not {text}")
        return cls(int(found[1]), int(found[2]))


def owners(n_shards: int, n_designs: int, n_replicates: int) -> np.ndarray:
    """(designs, replicates): the shard that each data set belongs to.

    They are dealt like cards, a replicate at a time, so raising `replicates` moves none. The deal
    shifts by one each time it would repeat, so every shard gets every design equally often.
    """
    turn = np.arange(n_designs * n_replicates).reshape(n_replicates, n_designs).T
    return (turn + turn // lcm(n_designs, n_shards)) % n_shards + 1


def owners_in(study: Study, n_shards: int) -> np.ndarray:
    """With `target_mcse` a shard takes whole designs, so that it can decide when each is done."""
    n_designs, n_replicates, _ = study.shape
    dealt = owners(n_shards, n_designs, 1 if study.config.get("target_mcse") else n_replicates)
    return np.broadcast_to(dealt, (n_designs, n_replicates))
