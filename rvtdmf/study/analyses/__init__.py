"""The tables of a scenario file that work on the routes' results."""

from typing import Any

ANALYSES: dict[str, Any] = {}
"""For each top-level key, what validates to one `Analysis` or a list of them."""
