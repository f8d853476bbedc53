import contextlib
import os
import ssl
from pathlib import Path

import grpc

from leasewire._errors import InvalidArgumentError

FilePath = str | os.PathLike[str]


class Tls:
    """The files of a TLS client. They are read again for each connection, so renewed ones need no restart."""

    def __init__(self, ca_file: FilePath | None, cert_file: FilePath | None, key_file: FilePath | None) -> None:
        if (cert_file is None) != (key_file is None):
            raise InvalidArgumentError("set both client_cert_file and client_key_file, or neither")
        self._ca_file, self._cert_file, self._key_file = ca_file, cert_file, key_file
        self._pems = self._load()

    def credentials(self) -> grpc.ChannelCredentials:
        # Halfway through a renewal the files may not match. The last good ones serve until they do.
        with contextlib.suppress(InvalidArgumentError):
            self._pems = self._load()
        ca, cert, key = self._pems
        return grpc.ssl_channel_credentials(root_certificates=ca, certificate_chain=cert, private_key=key)

    def _load(self) -> tuple[bytes | None, bytes | None, bytes | None]:
        """Has `ssl` check the files, since gRPC reports a bad one only as a failure to connect."""
        pems = (
            _read("ca_file", self._ca_file),
            _read("client_cert_file", self._cert_file),
            _read("client_key_file", self._key_file),
        )
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        if self._ca_file:
            try:
                context.load_verify_locations(self._ca_file)
            except OSError as error:
                raise InvalidArgumentError(f"ca_file {self._ca_file} holds no PEM certificate") from error
        if self._cert_file:
            try:
                # Without a password, OpenSSL would ask the terminal for that of an encrypted key.
                context.load_cert_chain(self._cert_file, self._key_file, password="")
            except OSError as error:
                raise InvalidArgumentError(
                    f"client_cert_file {self._cert_file} and client_key_file {self._key_file} are not"
                    " a PEM certificate and its unencrypted key"
                ) from error
        return pems


def _read(name: str, path: FilePath | None) -> bytes | None:
    if path is None:
        return None
    if "-----BEGIN" in os.fspath(path):
        raise InvalidArgumentError(f"{name} must name a file, not hold its content")
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InvalidArgumentError(f"{name} {path} cannot be read: {error.strerror}") from None
