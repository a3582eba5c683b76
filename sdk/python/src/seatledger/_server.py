"""Calls to the client API, and the checks that make a response an answer."""

from __future__ import annotations

import base64
import json
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import Any

from . import _clock
from ._answer import Answer, read_answer
from ._app import App
from ._status import Status, refusal
from ._transport import Response, Transport

# An answer repeats these, so that a yes to one question cannot be passed off as a yes to another.
REPEATED_FIELDS = ("key", "device", "nonce", "meter", "amount")
# The header is not signed, so it must not be able to silence the app for good.
MAX_RETRY_AFTER = 3600


@dataclass(frozen=True)
class NoAnswer:
    """An outage, or anything else that a shipped key did not sign."""

    status: Status
    retry_after: float = 0
    worth_retrying: bool = True


def unreachable(cause: object) -> Status:
    return refusal("unreachable", f"The license server could not be reached ({cause}).")


class Server:
    def __init__(self, app: App, transport: Transport) -> None:
        self._app = app
        self._transport = transport

    def ask(
        self, action: str, fields: Mapping[str, object], deadline: float, idempotency_key: str = ""
    ) -> Answer | NoAnswer:
        app = self._app
        headers = {"Content-Type": "application/json", "User-Agent": "seatledger-python"}
        if idempotency_key:
            headers["Idempotency-Key"] = idempotency_key
        question = {**fields, "device": app.device, "for_product": app.product}
        if app.released_at:
            question["released_at"] = app.released_at.isoformat().replace("+00:00", "Z")
        try:
            for key_id in app.keys.ids:
                question.update(key_id=key_id, nonce=secrets.token_urlsafe(18))
                path = f"/ledger/v1/client/{app.tenant}/{action}"
                response = self._transport.post(path, json.dumps(question).encode(), headers, deadline)
                body = _json_object(response.body)
                if response.status != 422 or body.get("field") != "key_id":
                    return self._verify(action, question, response, body)
        except Exception as error:
            return NoAnswer(unreachable(error))
        detail = "The license server no longer signs with a key that this app knows. Update the app."
        return NoAnswer(refusal("unreachable", detail), worth_retrying=False)

    def _verify(
        self, action: str, question: dict[str, object], response: Response, body: dict[str, Any]
    ) -> Answer | NoAnswer:
        signature = response.headers.get("Seatledger-Signature")
        if signature is None and "valid" not in body:
            bad_input = response.status in (400, 422)
            return NoAnswer(unreachable(f"HTTP {response.status}"), _retry_after(response), not bad_input)
        message = f"{question['nonce']}\n".encode() + response.body
        with suppress(ValueError):
            if (
                self._app.keys.signed(message, base64.b64decode(signature or "", validate=True))
                and body.get("action") == action
                and all(body.get(name) == question[name] for name in REPEATED_FIELDS if name in question)
            ):
                return read_answer(body, self._app)
        return NoAnswer(refusal("bad_signature"))


def _json_object(data: bytes) -> dict[str, Any]:
    try:
        value = json.loads(data)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _retry_after(response: Response) -> float:
    text = response.headers.get("Retry-After", "").strip()
    try:
        seconds = int(text) if text.isdigit() else parsedate_to_datetime(text).timestamp() - _clock.now()
    except (TypeError, ValueError):
        return 0
    return min(max(seconds, 0), MAX_RETRY_AFTER)
