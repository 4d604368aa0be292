"""`python -m benchmark read`: what a file would be read as, without any fit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benchmark.config.building import construct
from benchmark.errors import UserError
from benchmark.reading.doubts import Spell
from benchmark.reading.options import Options
from benchmark.reading.reader import read
from benchmark.reporting.typeset import as_csv


def preview(file: Path, overrides: Mapping[str, Any], spell: Spell) -> str:
    """The account of the reading, and the first observations. `output` names a CSV file for all."""
    keys: dict[str, Any] = {}
    for key, value in overrides.items():
        head, _, tail = key.partition(".")
        keys[head] = {**keys.get(head, {}), tail: value} if tail else value
    output = keys.pop("output", None)
    target = None if output is None else Path(str(output)).expanduser()
    if target is not None and target.suffix.lower() != ".csv":
        raise UserError("output must name a CSV file, such as output=tidy.csv")
    reading = read(file, construct(Options, keys, "read"), spell)
    blocks = [
        "\n".join(reading.account),
        reading.frame.to_string(index=False, max_rows=12, min_rows=12),
    ]
    blocks.append("\n".join(f"Warning: {text}" for text in reading.warnings))
    if target is not None:
        content = as_csv(reading.frame).encode()
        if target.exists() and target.read_bytes() != content:
            raise UserError(f"{target} exists already: remove it, or choose another output")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)
        blocks.append(f"The table is in {target}.")
    return "\n\n".join(filter(None, blocks))
