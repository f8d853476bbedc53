import os
import re
from collections.abc import Sequence
from typing import NamedTuple, TypedDict
from urllib.parse import urlsplit

from leasewire._checks import check_list, check_string, wrong_type
from leasewire._errors import InvalidArgumentError
from leasewire._transport.tls import FilePath, Tls

_DEFAULT_URL = "http://127.0.0.1:7470"
_TLS_OPTIONS = ("ca_file", "client_cert_file", "client_key_file")


class ConnectionOptions(TypedDict, total=False):
    """How a client or a worker reaches its brokers. `None` means the default."""

    url: str | Sequence[str] | None
    """Several brokers of one database are a list, or have commas between them.
    Default: LEASEWIRE_URL, or else http://127.0.0.1:7470."""
    token: str | None
    """Sent as a bearer token. Default: LEASEWIRE_TOKEN."""
    ca_file: FilePath | None
    """The PEM certificates to trust for https. Default: LEASEWIRE_CA_FILE, or else gRPC's public roots."""
    client_cert_file: FilePath | None
    """A PEM certificate, for a broker that asks for one. Default: LEASEWIRE_CLIENT_CERT_FILE."""
    client_key_file: FilePath | None
    """Its PEM key, not encrypted. Default: LEASEWIRE_CLIENT_KEY_FILE."""


class Address(NamedTuple):
    url: str
    target: str
    is_secure: bool


class Settings:
    """Connection options, checked and with their defaults. It is no dataclass, whose repr would show the token."""

    def __init__(self, options: ConnectionOptions) -> None:
        for name in options.keys() - ConnectionOptions.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {name!r}")
        self.addresses = _read_addresses(options.get("url"))
        self._token = _read_token(options.get("token"))
        self.metadata = (("authorization", f"Bearer {self._token}"),) if self._token else ()
        self.tls: Tls | None = None
        if any(address.is_secure for address in self.addresses):
            self.tls = Tls(*(_read_path(name, options.get(name)) for name in _TLS_OPTIONS))
        elif given := [name for name in _TLS_OPTIONS if options.get(name)]:
            raise InvalidArgumentError(f"{given[0]} is set, but no url starts with https://")

    @property
    def urls(self) -> str:
        return ",".join(address.url for address in self.addresses)

    def redact(self, text: str) -> str:
        """A proxy may quote the header that it refuses."""
        return re.sub(rf"(?<!\w){re.escape(self._token)}(?!\w)", "[token]", text) if self._token else text


def _read_addresses(url: str | Sequence[str] | None) -> list[Address]:
    if url is None:
        url = os.environ.get("LEASEWIRE_URL") or _DEFAULT_URL
    lists = [url] if isinstance(url, str) else check_list("url", url)
    if not lists:
        raise InvalidArgumentError("url is an empty list")
    return [_read_address(text.strip()) for each in lists for text in check_string("url", each).split(",")]


def _read_address(text: str) -> Address:
    # The text is not quoted, since it may be a database's URL with its password.
    refusal = InvalidArgumentError(f"a broker's url must be like {_DEFAULT_URL}, with no path, user or password")
    try:
        parts = urlsplit(text if "://" in text else f"http://{text}")
        port = parts.port
    except ValueError:
        raise refusal from None
    has_extras = parts.path not in ("", "/") or parts.query or parts.fragment or re.search(r"[@\s]", parts.netloc)
    if parts.scheme not in ("http", "https") or not parts.hostname or has_extras:
        raise refusal
    is_secure = parts.scheme == "https"
    host = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname
    if port is None:
        port = 443 if is_secure else 80
    # Without the scheme, gRPC would take a host named "unix" or "dns" for one.
    return Address(f"{parts.scheme}://{parts.netloc}", f"dns:///{host}:{port}", is_secure)


def _read_token(token: object) -> str:
    if token is None:
        token = os.environ.get("LEASEWIRE_TOKEN", "")
    if not isinstance(token, str):
        raise wrong_type("token", "a string", token)
    # A token that was read from a file often ends with a newline.
    token = token.strip()
    if not re.fullmatch(r"[ -~]*", token):
        raise InvalidArgumentError("the token must consist of printable ASCII characters")
    return token


def _read_path(name: str, path: object) -> FilePath | None:
    if path is None:
        return os.environ.get(f"LEASEWIRE_{name.upper()}") or None
    if not isinstance(path, str | os.PathLike):
        raise wrong_type(name, "a path", path)
    return path or None
