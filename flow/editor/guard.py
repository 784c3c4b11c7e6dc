"""Lets in only the browser that was given the editor's address. It stands before everything, sockets included."""

import math
import secrets
from collections.abc import Awaitable, Callable, MutableMapping
from dataclasses import dataclass
from typing import Any, TypeAlias
from urllib.parse import parse_qs

_Data: TypeAlias = MutableMapping[str, Any]
_Receive: TypeAlias = Callable[[], Awaitable[_Data]]
_Send: TypeAlias = Callable[[_Data], Awaitable[None]]

LOOPBACK = "127.0.0.1"
# Vue compiles its templates in the browser, which needs eval.
_POLICY = "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; form-action 'self'; frame-ancestors 'none'"
_HEADERS = [
    (b"referrer-policy", b"same-origin"),
    (b"x-content-type-options", b"nosniff"),
]


@dataclass(frozen=True)
class Guard:
    """The token is the first part of every path. A cookie would be sent to every other port of this machine too."""

    app: Callable[[_Data, _Receive, _Send], Awaitable[None]]
    token: str
    port: int
    refusal: str
    pictures: str = ""
    """The one other address from which a page may show pictures."""
    most_bytes: float = math.inf
    """Of a request."""

    async def __call__(self, scope: _Data, receive: _Receive, send: _Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        if not self._is_own(scope["headers"]):
            return await _answer(scope, send, 403, self.refusal)
        if not self._is_token(scope["path"].removeprefix("/").split("/")[0]):
            given = parse_qs(scope["query_string"].decode("latin-1")).get("token", [""])[0]
            if scope["path"] == "/" and self._is_token(given):
                return await _answer(scope, send, 303, "", [(b"location", f"/{self.token}/".encode())])
            return await _answer(scope, send, 401, self.refusal)
        if scope.get("method") == "POST" and _length(scope["headers"]) > self.most_bytes:
            return await _answer(scope, send, 413, "")
        policy = (b"content-security-policy", f"{_POLICY}; img-src 'self' data: blob: {self.pictures}".encode())

        async def send_with_headers(message: _Data) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), policy, *_HEADERS]
            await send(message)

        # NiceGUI would put a proxy's prefix into its page, and there is no proxy.
        scope["headers"] = [(name, value) for name, value in scope["headers"] if not name.startswith(b"x-forwarded-")]
        return await self.app(scope, receive, send_with_headers)

    def _is_token(self, text: str) -> bool:
        return secrets.compare_digest(text.encode("utf-8", "replace"), self.token.encode())

    def _is_own(self, headers: list[tuple[bytes, bytes]]) -> bool:
        hosts, origins = ([v.decode("latin-1").lower() for k, v in headers if k == key] for key in (b"host", b"origin"))
        own = [name if self.port == 80 else f"{name}:{self.port}" for name in (LOOPBACK, "localhost")]
        return len(hosts) == 1 and hosts[0] in own and all(origin == f"http://{hosts[0]}" for origin in origins)


def _length(headers: list[tuple[bytes, bytes]]) -> float:
    """A body that comes in chunks could be of any length."""
    given = dict(headers)
    length = given.get(b"content-length", b"0")
    return int(length) if length.isdigit() and b"transfer-encoding" not in given else math.inf


async def _answer(
    scope: _Data, send: _Send, status: int, text: str, headers: list[tuple[bytes, bytes]] | None = None
) -> None:
    if scope["type"] == "websocket":
        # Closing it before it is accepted answers the handshake with 403.
        return await send({"type": "websocket.close", "code": 1008})
    plain = (b"content-type", b"text/plain; charset=utf-8")
    policy = (b"content-security-policy", _POLICY.encode())
    await send(
        {"type": "http.response.start", "status": status, "headers": [plain, policy, *_HEADERS, *(headers or ())]}
    )
    return await send({"type": "http.response.body", "body": text.encode()})
