"""A signed answer, read and judged for this app."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from . import _clock
from ._app import App
from ._status import DETAILS, Meter, Status

# These refuse one call or one release of the app, and say nothing against the license or its seat.
HARMLESS_REASONS = {"meter_exhausted", "unknown_meter", "offline_not_allowed", "no_trial", "version_not_covered"}


@dataclass(frozen=True)
class Answer:
    status: Status
    key: str
    license: str
    at: float
    token: str
    lease: float
    """The seconds that a floating seat lasts without a heartbeat, or 0."""
    ends_tokens: bool
    """The license itself was refused, or its seat."""


def read_answer(body: dict[str, Any], app: App) -> Answer:
    terms = body.get("license") or {}
    support_expires_at = _clock.parse_optional(terms.get("support_expires_at"))
    reason, detail = None, ""
    if body["valid"] is not True:
        reason, detail = body["reason"], body.get("detail", "")
    elif body["action"] != "deactivate":
        # A proxy could have stripped the product and the release date from the call.
        reason = app.objection(terms["product"], support_expires_at)
    # A proxy could also have named another product, to have a good license refused.
    misasked = reason == "wrong_product" and terms.get("product", app.product) == app.product
    status = Status(
        valid=reason is None,
        reason=reason,
        detail=detail or DETAILS.get(reason or "", ""),
        # A refusal unlocks nothing, even in an app that forgets to look at `valid`.
        entitlements=() if reason else tuple(terms.get("entitlements") or ()),
        plan=terms.get("plan"),
        tier=terms.get("tier"),
        trial=terms.get("trial", False),
        test=terms.get("test", False),
        floating=terms.get("floating", False),
        expires_at=_clock.parse_optional(terms.get("expires_at")),
        support_expires_at=support_expires_at,
        meters={name: _read_meter(meter) for name, meter in (terms.get("meters") or {}).items()},
    )
    return Answer(
        status=status,
        key=body.get("key", ""),
        license=terms.get("id", ""),
        at=_clock.parse(body["at"]).timestamp(),
        token=body.get("token", ""),
        lease=(body.get("seat") or {}).get("lease_seconds") or 0,
        ends_tokens=reason is not None and reason not in HARMLESS_REASONS and not misasked,
    )


def _read_meter(meter: dict[str, Any]) -> Meter:
    return Meter(
        limit=meter["limit"],
        period=meter["period"],
        overage=meter["overage"],
        used=meter["used"],
        overage_used=meter["overage_used"],
        remaining=meter["remaining"],
        resets_at=_clock.parse_optional(meter["resets_at"]),
    )
