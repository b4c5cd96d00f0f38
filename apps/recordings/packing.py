"""The stored form of a piece: a line of JSON that describes the arrays, then their bytes.

Each upload reads its neighbours back, and this is several times quicker to read than NumPy's own format.
"""

import json
import math
from collections.abc import Iterator

import numpy as np

from shiftmon.recording import Stream

TIME = "<f8"


def streams_pack(streams: list[Stream]) -> bytes:
    header, arrays = [], []
    for stream in streams:
        # Intervals are few, and must still add up to their times.
        dtype = TIME if stream.kind == "rr" else "<f4"
        is_even = stream.times_s is None
        header.append([stream.kind, stream.offset_s, stream.rate_hz if is_even else None, dtype, stream.samples.shape])
        arrays.append(stream.samples.astype(dtype, copy=False))
        if stream.times_s is not None:
            arrays.append(stream.times_s.astype(TIME, copy=False))
    return b"".join([json.dumps(header, default=float).encode(), b"\n", *(array.tobytes() for array in arrays)])


def streams_unpack(packed: bytes) -> Iterator[Stream]:
    position = packed.index(b"\n") + 1
    header = json.loads(packed[:position])

    def take(dtype: str, shape: list[int]) -> np.ndarray:
        nonlocal position
        array = np.frombuffer(packed, dtype, math.prod(shape), position).reshape(shape)
        position += array.nbytes
        return array.copy()  # aligned, and writable

    for kind, offset_s, rate_hz, dtype, shape in header:
        samples = take(dtype, shape)
        yield Stream(kind, samples, offset_s, rate_hz, None if rate_hz else take(TIME, shape[:1]))
