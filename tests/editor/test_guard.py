"""Who gets an answer from a running editor. Every request goes to the one that this module starts."""

from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


@pytest.fixture(scope="module")
def editor(running, tmp_path_factory):
    with running(tmp_path_factory.mktemp("guard")) as (_process, address):
        yield urlsplit(address)


@pytest.fixture(scope="module")
def token(editor):
    return editor.query.removeprefix("token=")


def ask(editor, path, method="GET", **headers):
    with closing(HTTPConnection(editor.hostname, editor.port, timeout=60)) as connection:
        connection.request(method, path, headers=headers)
        return connection.getresponse()


def test_the_printed_address_leads_to_the_editor_and_sets_no_cookie(editor, token):
    assert (editor.hostname, len(token)) == ("127.0.0.1", 32)
    first = ask(editor, f"/?token={token}")
    page = ask(editor, first.getheader("location"))
    assert (first.status, page.status, first.getheader("set-cookie")) == (303, 200, None)
    assert page.getheader("content-security-policy").startswith("default-src 'self'")
    assert ask(editor, f"/{token}{SOCKET}", Origin=f"http://{editor.netloc}", **UPGRADE).status == 101


@pytest.mark.parametrize("method", ["GET", "POST"])
@pytest.mark.parametrize(
    "path", ["/", "/?token=", "/?token=%C3%A9", "/objects", "/favicon.ico", "/results/summary.pdf", "/docs", SOCKET]
)
def test_without_the_token_nothing_answers(editor, path, method):
    assert ask(editor, path, method).status == 401


def test_a_token_that_is_nearly_right_is_wrong(editor, token):
    assert {ask(editor, f"/{near}/").status for near in (token[:-1], token + "x", token.swapcase())} == {401}
    assert ask(editor, SOCKET, **UPGRADE).status == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "editor.invalid"},
        {"Origin": "http://editor.invalid"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(editor, token, headers):
    assert ask(editor, f"/{token}/", **headers).status == 403
    assert ask(editor, f"/{token}{SOCKET}", **UPGRADE, **headers).status == 403
    assert ask(editor, f"/{token}{SOCKET.replace('websocket', 'polling')}", **headers).status == 403


def test_an_upload_that_announces_too_much_is_not_read(editor, token):
    assert ask(editor, f"/{token}/", "POST", **{"Content-Length": "600000000"}).status == 413


def test_a_port_that_is_taken_is_reported(editor, command, tmp_path):
    result = command("edit", tmp_path / "new", "--port", editor.port, "--no-browser")
    assert (result.exit_code, f"port {editor.port} cannot be used" in result.stderr) == (2, True)
    assert not (tmp_path / "new").exists()
