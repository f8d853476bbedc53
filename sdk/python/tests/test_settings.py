import grpc
import pytest
import trustme
from mock_broker import MockBroker

from leasewire import AsyncClient, Client, InvalidArgumentError, Worker


@pytest.mark.parametrize("make", [Client, AsyncClient, Worker])
def test_a_repr_shows_the_urls_and_not_the_token(make, monkeypatch):
    monkeypatch.setenv("LEASEWIRE_URL", "127.0.0.1:1, https://[::1]:2/")
    text = repr(make(token="secret"))
    assert "url='http://127.0.0.1:1,https://[::1]:2'" in text
    assert "secret" not in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"url": "postgres://me:secret@127.0.0.1/db"}, "url must be like"),
        ({"url": "http://me:secret@127.0.0.1"}, "url must be like"),
        ({"url": "http://127.0.0.1:secret"}, "url must be like"),
        ({"url": "http://127.0.0.1/path"}, "url must be like"),
        ({"url": "127.0.0.1:1,"}, "url must be like"),
        ({"url": []}, "url is an empty list"),
        ({"token": "secret\nmore"}, "printable ASCII"),
        ({"token": b"secret"}, "token must be a string, not bytes"),
        ({"timeout": 0}, "timeout must be more than 0"),
        ({"ca_file": __file__}, "ca_file is set, but no url starts with https://"),
        ({"url": "https://127.0.0.1", "ca_file": __file__}, "holds no PEM certificate"),
        ({"url": "https://127.0.0.1", "ca_file": "missing.pem"}, "ca_file missing.pem cannot be read: No such file"),
        ({"url": "https://127.0.0.1", "client_cert_file": __file__}, "set both"),
        ({"url": "https://127.0.0.1", "client_cert_file": __file__, "client_key_file": __file__}, "are not a PEM"),
        (
            {"url": "https://127.0.0.1", "client_cert_file": __file__, "client_key_file": "-----BEGIN secret"},
            "client_key_file must name a file",
        ),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_shown(options, message):
    with pytest.raises(InvalidArgumentError, match=message) as refusal:
        Client(**options)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("make", [Client, Worker])
def test_an_unknown_setting_is_refused(make):
    with pytest.raises(TypeError, match="'tokn'"):
        make(tokn="secret")


def test_a_renewed_client_certificate_serves_the_next_connection(tmp_path, pool):
    authority = trustme.CA()
    files = {name: tmp_path / name for name in ("ca_file", "client_cert_file", "client_key_file")}
    authority.cert_pem.write_to_path(files["ca_file"])

    def issue(name):
        cert = authority.issue_cert(name)
        cert.cert_chain_pems[0].write_to_path(files["client_cert_file"])
        cert.private_key_pem.write_to_path(files["client_key_file"])

    server = authority.issue_cert("127.0.0.1")
    pair = (server.private_key_pem.bytes(), server.cert_chain_pems[0].bytes())
    credentials = grpc.ssl_server_credentials([pair], authority.cert_pem.bytes(), require_client_auth=True)
    issue("old.test")
    with MockBroker(credentials) as mock, Client(url=mock.url, **files) as client:
        enqueued = pool.submit(client.enqueue)
        calls = [mock.next()]
        for renew in (lambda: files["client_key_file"].write_text("half written"), lambda: issue("new.test")):
            renew()
            calls[-1].refuse("UNAVAILABLE")
            calls.append(mock.next())
        calls[-1].store()
        enqueued.result()
    assert [list(call.names) for call in calls] == [[b"old.test"], [b"old.test"], [b"new.test"]]
