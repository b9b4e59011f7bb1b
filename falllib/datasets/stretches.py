"""Marks for short stretches of samples, by which copies are found wherever they were cut."""

import zlib

import numpy as np

from falllib.recording import Recording
from falllib.signal import IntArray

_ROWS = 16
_ONE_IN = 8  # of the stretches is kept, chosen by its content
_LIVELY_MG = 100  # a calmer stretch can repeat by chance, in a coarse sensor
_FACTORS = np.random.RandomState(0).randint(1, 2**31, (_ROWS, 3), np.int64)  # fixed for ever
_PRIME = 2**43 - 57


def checksum_of(recording: Recording) -> tuple[int, int]:
    """The same for two recordings that are copies from end to end."""
    return len(recording.acc_g), zlib.crc32(np.ascontiguousarray(recording.acc_g).data)


def marks_of(recording: Recording) -> IntArray:
    """In ascending order. Models store some, so the rule must stay as it is."""
    acc_mg = np.nan_to_num(recording.acc_g * 1000).clip(-1e6, 1e6).round().astype(np.int64)
    firsts = acc_mg[: max(0, len(acc_mg) - _ROWS + 1)]
    starts = np.flatnonzero(firsts @ _FACTORS[0] % _PRIME // 1024 % _ONE_IN == 0)
    stretches = acc_mg[starts[:, None] + np.arange(_ROWS)]
    keeps_changing = np.diff(stretches, axis=1).any(axis=2).mean(axis=1) > 0.5
    is_lively = keeps_changing & (np.ptp(stretches, axis=1).max(axis=1) > _LIVELY_MG)
    return np.unique((stretches[is_lively] * _FACTORS).sum(axis=(1, 2)) % _PRIME)
