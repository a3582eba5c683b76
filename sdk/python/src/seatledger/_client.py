"""The calls that an app makes."""

from __future__ import annotations

import os
import re
import secrets
import time
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path

from . import _clock, _files, _machine
from ._answer import Answer
from ._app import App
from ._hold import Hold
from ._keys import Keys
from ._request_code import request_code
from ._server import NoAnswer, Server
from ._session import Session
from ._status import Status, refusal
from ._store import Store
from ._transport import Transport

CONSUME_PAUSES = (0.25, 0.5, 1.0)
# The app is waiting for consume, so a longer Retry-After ends the tries.
MAX_CONSUME_PAUSE = 10


class Client:
    """Licenses one product on this device. Threads can share it.

    A wrong argument raises ValueError here. No call raises after that: each returns a status.

    Args:
        url: The server's base URL.
        tenant: The tenant's slug.
        product: The product's slug.
        jwks: The text of jwks.json, shipped in the app.
        state_dir: Where to keep the store, in place of the user's folder for such things.
        device: Your own id for this machine, in place of the SDK's.
        released_at: The app's release date. A date is the start of that day in UTC.
        proxy: A proxy's URL, in place of HTTPS_PROXY, HTTP_PROXY and NO_PROXY.
        ca: Certificates to trust besides the system's, as PEM text.
    """

    def __init__(
        self,
        url: str,
        tenant: str,
        product: str,
        jwks: str | bytes,
        state_dir: str | os.PathLike[str] | None = None,
        device: str | None = None,
        released_at: date | str | None = None,
        *,
        proxy: str | None = None,
        ca: str | None = None,
    ) -> None:
        # Both become part of a file's name.
        for name, slug in (("tenant", tenant), ("product", product)):
            if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,62}", slug):
                raise ValueError(f"{name} must be a slug, such as my-app")
        # The server would trim or refuse these, and its answers would then not match.
        if device and not (device.strip() and device.strip().isprintable()):
            raise ValueError("device must be one line of printable text")
        if isinstance(released_at, str):
            released_at = _clock.parse(released_at)
        keys, transport = Keys(jwks), Transport(url, proxy, ca)
        folder = Path(state_dir).absolute() if state_dir else _files.default_state_dir()
        secret = device.strip() if device else _machine.machine_id(folder)
        device = secret if device else _machine.device_id(secret, tenant, product)
        app = App(tenant, product, device, keys, _clock.in_utc(released_at) if released_at else None)
        self._session = Session(app, Server(app, transport), Store(folder, tenant, product, secret))

    @property
    def device(self) -> str:
        """The id by which the server knows this machine."""
        return self._session.app.device

    def activate(self, key: str) -> Status:
        """Take a seat, and store the key and an offline token. Call it once."""
        key = (key or "").strip()
        return self._take_seat("activate", {"key": key}) if key else refusal("unknown_license")

    def start_trial(self) -> Status:
        """Activate this device's trial of the product."""
        return self._take_seat("trial", {"product": self._session.app.product})

    def status(self) -> Status:
        """Ask the server, for three seconds at most, and fall back on the stored token. It never takes a seat."""
        if not (key := self._key()):
            return self._session.without_key()
        outcome = self._session.check(key)
        return self._session.offline(outcome.status) if isinstance(outcome, NoAnswer) else outcome.status

    def hold(self, on_change: Callable[[Status], object] | None = None) -> Hold:
        """Keep a floating seat until the hold is closed. On other licenses, repeat `status()` every hour.

        `on_change` is called when the seat is lost and when it is back. It runs on the thread that sends the
        heartbeats, so it should return soon.
        """
        return Hold(self._session, on_change)

    def borrow(self, seconds: int) -> Status:
        """Check a floating seat out, so that it works offline. Nobody else can have it until then."""
        if not (key := self._key()):
            return refusal("not_activated")
        return self._session.call("checkout", {"key": key, "seconds": seconds}).status

    def consume(self, meter: str, amount: int = 1) -> Status:
        """Use up some of a meter. It tries four times under one Idempotency-Key, so it counts once."""
        if not (key := self._key()):
            return refusal("not_activated")
        fields, once = {"key": key, "meter": meter, "amount": amount}, secrets.token_hex(16)
        outcome = self._session.call("consume", fields, idempotency_key=once)
        for pause in CONSUME_PAUSES:
            if isinstance(outcome, Answer) or not outcome.worth_retrying or outcome.retry_after > MAX_CONSUME_PAUSE:
                break
            time.sleep(max(pause, outcome.retry_after))
            outcome = self._session.call("consume", fields, idempotency_key=once)
        return outcome.status

    def deactivate(self) -> Status:
        """Free the seat and, once the server has agreed, empty the store."""
        if not (key := self._key()):
            return refusal("not_activated")
        status = self._session.call("deactivate", {"key": key}).status
        # A seat that is already free is what was asked for.
        if status.valid or status.reason == "no_seat_held":
            self._session.forget(key)
        return status

    def offline_request(self, key: str) -> str:
        """Return the code that the portal's offline page turns into a token for this device."""
        return request_code(self._session.app, key)

    def install_token(self, token: str) -> Status:
        """Store the text of a token file, if it licenses this app on this device."""
        # Editors and mail add byte order marks and line breaks.
        return self._session.install(re.sub(r"[\s\ufeff]", "", token or ""))

    def _key(self) -> str:
        return self._session.store.read().key

    def _take_seat(self, action: str, fields: Mapping[str, object]) -> Status:
        taken = self._session.call(action, fields, adopt=True)
        if isinstance(taken, NoAnswer) or not taken.status.valid:
            return taken.status
        # Only a check brings a token. If it goes unanswered, the seat is ours all the same.
        checked = self._session.check(taken.key)
        return taken.status if isinstance(checked, NoAnswer) else checked.status
