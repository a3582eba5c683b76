"""HTTP with a deadline for the whole exchange. It follows no redirects."""

from __future__ import annotations

import http.client
import queue
import socket
import ssl
import threading
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from email.message import Message
from urllib.parse import urlsplit

from . import _proxy

MAX_BODY = 1 << 20


@dataclass(frozen=True)
class Response:
    status: int
    headers: Message
    body: bytes


class Transport:
    def __init__(self, url: str, proxy: str | None, ca: str | None) -> None:
        self._url = url_parts = urlsplit(url.rstrip("/"))
        if url_parts.scheme not in ("http", "https") or not url_parts.hostname or url_parts.port == 0:
            raise ValueError("url must be the server's base URL, such as https://licenses.example.com")
        if url_parts.username or url_parts.query or url_parts.fragment:
            raise ValueError("url must have no user name, query or fragment")
        self._proxy = _proxy.parse(proxy) if proxy else None
        self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        if url_parts.scheme == "https":
            self._tls.load_default_certs()
        if ca:
            try:
                # Bundles often have comments that are not ASCII, which the ssl module refuses.
                self._tls.load_verify_locations(cadata=ca.encode("ascii", "ignore").decode())
            except ssl.SSLError as error:
                raise ValueError("ca must be the text of certificates in PEM") from error

    def post(self, path: str, body: bytes, headers: dict[str, str], deadline: float) -> Response:
        """Raise if there is no whole response by the deadline, which is on the monotonic clock."""
        outcome: queue.SimpleQueue[Response | Exception] = queue.SimpleQueue()
        sockets: list[socket.socket] = []

        def exchange() -> None:
            try:
                outcome.put(self._exchange(path, body, headers, deadline, sockets))
            except Exception as error:
                outcome.put(error)

        # A socket's timeout bounds neither a DNS lookup nor a server that drips bytes, so the work gets a thread.
        try:
            threading.Thread(target=exchange, name="seatledger-call", daemon=True).start()
        except RuntimeError:
            exchange()  # Python 3.12 starts no threads at exit, which is when a seat is given back.
        try:
            result = outcome.get(timeout=max(deadline - time.monotonic(), 0))
        except queue.Empty:
            for abandoned in sockets:
                with suppress(OSError):
                    abandoned.shutdown(socket.SHUT_RDWR)
            raise TimeoutError("timed out") from None
        if isinstance(result, Exception):
            raise result
        return result

    def _exchange(
        self, path: str, body: bytes, headers: dict[str, str], deadline: float, sockets: list[socket.socket]
    ) -> Response:
        url, secure = self._url, self._url.scheme == "https"
        proxy = self._proxy or _proxy.from_environment(url)
        host, port = url.hostname or "", url.port or (443 if secure else 80)
        first_hop = (proxy.hostname or "", proxy.port or 80) if proxy else (host, port)
        target, timeout = url.path + path, max(deadline - time.monotonic(), 0.001)
        connection: http.client.HTTPConnection
        if secure:
            connection = http.client.HTTPSConnection(*first_hop, timeout=timeout, context=self._tls)
            if proxy:
                connection.set_tunnel(host, port, _proxy.credentials(proxy))
        else:
            connection = http.client.HTTPConnection(*first_hop, timeout=timeout)
            if proxy:
                target, headers = f"http://{url.netloc}{target}", {**headers, **_proxy.credentials(proxy)}
        with closing(connection):
            connection.connect()
            sockets.append(connection.sock)
            # After a slow lookup the caller has given up, and the call must not take a seat behind its back.
            if time.monotonic() >= deadline:
                raise TimeoutError("timed out")
            connection.request("POST", target, body, headers)
            with connection.getresponse() as response:
                data = response.read(MAX_BODY + 1)
                if len(data) > MAX_BODY:
                    raise OSError("the answer is too long")
                # A cut connection is an outage, and must not look like an altered answer.
                if response.length:
                    raise OSError("the answer was cut short")
                return Response(response.status, response.headers, data)
