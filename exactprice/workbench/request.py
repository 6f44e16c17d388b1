"""What the page may ask. Every number in it is text, and nothing in it is a path on disk."""

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, TypeAlias, get_args, get_origin, get_type_hints

from exactprice.errors import InputError, quoted

Part: TypeAlias = dict[str, Any]
"""One part of an answer, as JSON."""


class Edit(NamedTuple):
    """Set one key of the case file to what was typed. Empty text removes the key."""

    key: list[str]
    text: str


@dataclass(frozen=True)
class Request:
    text: str = ""
    """The case file."""
    edits: list[Edit] = field(default_factory=list)
    view: str = "explore"
    language: str = ""
    """This and the next three are `toggles`. Empty text leaves the choice to the view."""
    money: str = ""
    topic: str = ""
    party: str = ""
    node: str = ""
    path: list[str] = field(default_factory=list)
    answers: dict[str, str] = field(default_factory=dict)
    own_claims: bool = False
    """Whether to mark the case file's `[claims]`, in place of the `answers`."""
    quantities: dict[str, bool] = field(default_factory=dict)
    """Whether each is asked for at the nodes, where that is not as usual."""
    reveal: bool = False
    file_name: str = ""
    """Of the file that was sent. It is a label, and is never opened."""
    file_data: str = ""
    ranges: str = ""
    entry: str = ""
    download: str = ""

    @classmethod
    def read(cls, body: bytes) -> Self:
        try:
            given = json.loads(body)
        except (ValueError, RecursionError):
            raise InputError("the request is not JSON") from None
        if not isinstance(given, dict):
            raise InputError("the request must be a JSON object")
        kinds = get_type_hints(cls)
        for name, value in given.items():
            if name not in kinds or not _is_of_kind(value, kinds[name]):
                raise InputError(f"the request cannot have {quoted(value)} as {quoted(name)}")
        given["edits"] = [Edit(*each) for each in given.get("edits", [])]
        return cls(**given)

    @property
    def file(self) -> bytes:
        try:
            return base64.b64decode(self.file_data, validate=True)
        except ValueError:
            raise InputError("the file did not arrive whole. Drop it in again") from None

    def toggle(self, name: str, label: str, options: Mapping[str, str]) -> Part:
        """A choice among `options`: the one asked for if it is there, and else the first."""
        asked = getattr(self, name)
        chosen = asked if asked in options else next(iter(options))
        return {"name": name, "label": label, "options": list(options.items()), "chosen": chosen}


def _is_of_kind(value: Any, kind: Any) -> bool:
    if kind is Edit:
        is_pair = isinstance(value, list) and len(value) == 2
        return is_pair and all(map(_is_of_kind, value, (list[str], str))) and bool(value[0])
    if not (container := get_origin(kind)):
        return type(value) is kind
    items = value.values() if isinstance(value, dict) else value
    return type(value) is container and all(_is_of_kind(x, get_args(kind)[-1]) for x in items)
