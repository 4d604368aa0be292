"""Filling the templates of the pages, which need no other file and run no script."""

from base64 import b64encode
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined


def render(template: str, **values: Any) -> str:
    """The page that a file in templates/ makes of these values."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"embedded": _embedded, "shown": shown}
    return environment.get_template(template).render(**values)


def _embedded(file: Path) -> str:
    return f"data:image/png;base64,{b64encode(file.read_bytes()).decode()}"


def shown(value: Any) -> str:
    """A value as a page's tables show it: rounded, or empty if it is missing."""
    if pd.isna(value):
        return ""
    return f"{value:.{3 if abs(value) < 999.5 else 6}g}" if isinstance(value, float) else str(value)
