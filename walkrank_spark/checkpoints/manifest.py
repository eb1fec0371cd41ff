"""The file that makes a snapshot complete, and so is written last."""

from __future__ import annotations

import json
import zlib
from dataclasses import dataclass
from typing import Any

from walkrank_spark.checkpoints.sketches import Sketch, agree
from walkrank_spark.errors import InputError
from walkrank_spark.options.declare import flag_of

VERSION = 1
_SKETCH = (float, float)
_SHAPE = {
    "command": str,
    "parameters": dict,
    "fingerprint": {"vertices": int, "edges": int, "graph": (_SKETCH,) * 4, "restart": _SKETCH},
    "changes": [(float, float, float)],
    "vectors": [(int, str, _SKETCH)],
}
"""A tuple stands for a list of just those, and a list for one or more of its item."""


@dataclass(frozen=True)
class Manifest:
    command: str
    parameters: dict[str, Any]
    fingerprint: dict[str, Any]
    """`vertices` and `edges`, the sketches of the `graph`, and that of the `restart` vector."""
    changes: list[Any]
    """The three norms of each pass so far."""
    vectors: list[tuple[int, str, Sketch]]
    """Oldest first: the pass whose table has the vector, its column there, and its sketch."""

    def to_text(self) -> str:
        content = vars(self)
        return json.dumps({"version": VERSION, "checksum": _checksum(content), **content})

    @staticmethod
    def parse(text: bytes | None, label: str) -> Manifest | None:
        """None if the file is missing or damaged."""
        try:
            content = json.loads(text or b"")
        except (ValueError, RecursionError):
            return None
        if not isinstance(content, dict) or "version" not in content:
            return None
        version, checksum = content.pop("version"), content.pop("checksum", None)
        if isinstance(version, int) and version > VERSION:
            raise InputError(
                f"{label} holds a checkpoint of format {version}, and this Walkrank reads format {VERSION}. "
                "Upgrade it, or give another --checkpoint folder."
            )
        is_whole = checksum == _checksum(content) and _fits(content, _SHAPE)
        return Manifest(**content) if is_whole and min(map(min, content["changes"])) >= 0 else None

    def difference_from(self, ours: Manifest) -> str | None:
        """What completes "an unfinished run ...", if this snapshot is not of the run that `ours` describes."""
        if self.command != ours.command:
            return f"of {self.command}"
        for name, value in self.parameters.items():
            if value != ours.parameters.get(name):
                return f"{_with(name, value)}, and this one is {_with(name, ours.parameters.get(name))}"
        then, now = self.fingerprint, ours.fingerprint
        if (then["vertices"], then["edges"]) != (now["vertices"], now["edges"]):
            return f"on another input, with {then['vertices']:,} vertices and {then['edges']:,} edges"
        if not all(map(agree, then["graph"], now["graph"])):
            return "on another input, of the same size but with other ids, edges or weights"
        return None if agree(then["restart"], now["restart"]) else "with another personalization"


def _fits(value: Any, shape: Any) -> bool:
    if isinstance(shape, dict):
        has_keys = isinstance(value, dict) and value.keys() == shape.keys()
        return has_keys and all(_fits(value[key], each) for key, each in shape.items())
    if isinstance(shape, list):
        return isinstance(value, list) and len(value) > 0 and all(_fits(each, shape[0]) for each in value)
    if isinstance(shape, tuple):
        return isinstance(value, list) and len(value) == len(shape) and all(map(_fits, value, shape))
    if shape in (int, float):
        return type(value) in (int, shape) and abs(value) < 2**63
    return isinstance(value, shape)


def _with(name: str, value: Any) -> str:
    return f"without {flag_of(name)}" if value is None else f"with {flag_of(name)} {value}"


def _checksum(content: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(content, sort_keys=True).encode())
