"""Values as R is sent them, and as it sends them back. server.R describes the messages."""

import json
import struct
from collections.abc import Mapping
from io import BytesIO
from math import prod
from typing import Any

import numpy as np
import pandas as pd

_MISSING = "\x01"  # stands for NA in text


def encode(items: Mapping[str, Any]) -> bytes:
    """A request: vectors of numbers or of text, by name."""
    parts = [struct.pack("=i", len(items))]
    for name, value in items.items():
        values = np.atleast_1d(value)
        is_text = values.dtype.kind not in "biuf"
        parts += [_packed([name]), struct.pack("=2i", is_text, len(values))]
        parts.append(_packed(values) if is_text else values.astype(float).tobytes())
    return b"".join(parts)


def decode(content: bytes) -> dict[str, np.ndarray]:
    """An answer: arrays of numbers, text or flags, by name."""
    stream = BytesIO(content)

    def wholes(count: int) -> tuple[int, ...]:
        return struct.unpack(f"={count}i", stream.read(4 * count))

    def texts() -> list[str]:
        return stream.read(wholes(1)[0]).decode(errors="replace").split("\0")[:-1]

    items = {}
    for _ in range(wholes(1)[0]):
        (name,) = texts()
        kind, rank = wholes(2)
        shape = wholes(rank)
        if kind == 1:
            found = texts()
            has_gaps = _MISSING in found
            items[name] = np.array(
                [None if t == _MISSING else t for t in found] if has_gaps else found
            )
        else:
            values = np.frombuffer(stream.read(8 * prod(shape))).reshape(shape, order="F")
            items[name] = values.astype(bool if kind == 2 else float)
    return items


def _packed(texts: Any) -> bytes:
    content = "".join(f"{_as_text(text)}\0" for text in texts).encode()
    return struct.pack("=i", len(content)) + content


def _as_text(value: Any) -> str:
    return _MISSING if pd.isna(value) else str(value).replace("\0", "")


def as_r(value: Any) -> str:
    """An R expression for a setting."""
    if isinstance(value, Mapping):
        return f"list({', '.join(f'{as_r(str(k))} = {as_r(v)}' for k, v in value.items())})"
    if isinstance(value, list | tuple):
        is_flat = not any(isinstance(item, Mapping | list | tuple | None) for item in value)
        return f"{'c' if is_flat else 'list'}({', '.join(map(as_r, value))})"
    text = json.dumps(value, ensure_ascii=False)
    constants = {"null": "NULL", "true": "TRUE", "false": "FALSE"}
    if text in constants:
        return constants[text]
    return text if isinstance(value, str) else text.replace("Infinity", "Inf")
