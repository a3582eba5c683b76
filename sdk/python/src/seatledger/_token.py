"""Offline tokens, which are EdDSA JWTs."""

from __future__ import annotations

import json
from dataclasses import dataclass
from datetime import datetime, timezone

from . import _clock
from ._app import App
from ._keys import decode_base64url
from ._status import Status, refusal
from ._store import State

# Time servers and people correct clocks by minutes, and a wrong summer time by an hour.
CLOCK_TOLERANCE = 3600


@dataclass(frozen=True)
class Verdict:
    status: Status
    license: str = ""


def judge_token(token: str, app: App, state: State) -> Verdict:
    """Say whether a token licenses the app now. The state tells how far the clock can be trusted."""
    try:
        header, payload, signature = token.split(".")
        if (
            not app.keys.signed(f"{header}.{payload}".encode(), decode_base64url(signature))
            or json.loads(decode_base64url(header))["alg"] != "EdDSA"
        ):
            raise ValueError("not signed")
        claims = json.loads(decode_base64url(payload))
        if claims["iss"] != app.tenant:
            raise ValueError("another tenant's")
        product, device, start, end = claims["product"], claims["device"], float(claims["iat"]), float(claims["exp"])
        support_expires_at = _clock.parse_optional(claims.get("support_expires_at"))
    except (KeyError, TypeError, ValueError):
        return Verdict(refusal("bad_signature", "This is not a token from the license server, or it was changed."))
    local = _clock.now()
    now = local + state.offset
    if reason := app.objection(product, support_expires_at):
        return Verdict(refusal(reason))
    if device != app.device:
        return Verdict(refusal("device_not_allowed", "The token is for another device."))
    if local < state.seen - CLOCK_TOLERANCE or now < start - CLOCK_TOLERANCE:
        return Verdict(refusal("clock_changed"))
    if now >= end:
        return Verdict(refusal("expired", "The token has expired."))
    status = Status(
        valid=True,
        offline=True,
        entitlements=tuple(claims.get("entitlements") or ()),
        plan=claims.get("plan"),
        tier=claims.get("tier"),
        trial=claims.get("trial", False),
        test=claims.get("test", False),
        support_expires_at=support_expires_at,
        offline_until=datetime.fromtimestamp(end, timezone.utc),
    )
    return Verdict(status, claims.get("sub", ""))


def judge_stored(app: App, state: State, otherwise: Status) -> Status:
    """Return the status of the first stored token that lasts. The check's comes first, since its terms are newer."""
    statuses = [judge_token(token, app, state).status for token in (state.token, state.borrowed) if token]
    usable = [status for status in statuses if status.valid]
    telling = [status for status in statuses if status.reason in ("clock_changed", "version_not_covered")]
    return [*usable, *telling, otherwise][0]
