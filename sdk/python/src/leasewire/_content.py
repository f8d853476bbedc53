"""Payloads, results and checkpoints: JSON text or bytes on the wire, values in a program."""

import json
from dataclasses import dataclass
from typing import Any

from leasewire._checks import check_string, is_encodable
from leasewire._errors import InvalidArgumentError

Content = str | bytes | None
"""JSON text, or bytes, or nothing."""


@dataclass(frozen=True)
class RawJson:
    """JSON text that is sent exactly as written, so that decimals, spacing and key order stay as they are."""

    text: str

    def __post_init__(self) -> None:
        check_string("RawJson's text", self.text)


def _refuse(value: object) -> None:
    if isinstance(value, RawJson | bytes):
        raise TypeError(f"{type(value).__name__} must be the whole value, not a part of one")
    raise TypeError(f"it holds a value of type {type(value).__name__}")


_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False, ensure_ascii=False, default=_refuse).encode


def to_content(name: str, value: object) -> Content:
    if value is None:
        return None
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value)
    if isinstance(value, RawJson):
        return value.text
    try:
        text = _encode(value)
    except Exception as error:
        raise InvalidArgumentError(f"{name} cannot be written as JSON: {error}") from error
    # JSON can hold a lone surrogate only as an escape.
    return text if is_encodable(text) else json.dumps(value, separators=(",", ":"))


def from_content(content: Content) -> Any:
    return json.loads(content) if isinstance(content, str) else content


def json_of(content: Content) -> str | None:
    return content if isinstance(content, str) else None


def size_of(content: Content) -> int:
    return len(content.encode() if isinstance(content, str) else content or b"")


def read_content(message: Any, oneof: str) -> Content:
    field = message.WhichOneof(oneof)
    return getattr(message, field) if field else None


def content_fields(name: str, content: Content) -> dict[str, Any]:
    """The keyword arguments that set `<name>_json` or `<name>_bytes` of a message."""
    if content is None:
        return {}
    return {f"{name}_json" if isinstance(content, str) else f"{name}_bytes": content}
