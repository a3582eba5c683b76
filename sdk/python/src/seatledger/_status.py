"""What every call returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime


@dataclass(frozen=True)
class Meter:
    """How much of a meter is used. `remaining` includes the overage."""

    limit: int
    period: str
    overage: int
    used: int
    overage_used: int
    remaining: int
    resets_at: datetime | None


@dataclass(frozen=True)
class Status:
    """Whether the app may run, and what it unlocks. It is true only if it is valid."""

    valid: bool
    reason: str | None = None
    """Why it is not valid, for programs."""
    detail: str = ""
    """Why it is not valid, in a sentence to show."""
    offline: bool = False
    """It rests on a token, which has no `expires_at`, `floating` or `meters`."""
    entitlements: tuple[str, ...] = ()
    plan: str | None = None
    tier: str | None = None
    trial: bool = False
    test: bool = False
    floating: bool = False
    expires_at: datetime | None = None
    support_expires_at: datetime | None = None
    offline_until: datetime | None = None
    meters: Mapping[str, Meter] = field(default_factory=dict)

    def __bool__(self) -> bool:
        # Otherwise `if client.status():` would unlock the app for everyone.
        return self.valid


DETAILS = {
    "not_activated": "The app has not been activated on this device.",
    "unreachable": "The license server could not be reached.",
    "bad_signature": "The answer did not come from the license server, or was changed on the way.",
    "clock_changed": "This device's clock has been turned back. Set it right, or connect to the license server.",
    "unknown_license": "No license has this key.",
    "wrong_product": "The license is for another product.",
    "version_not_covered": "This version was released after the license's support ended.",
}


def refusal(reason: str, detail: str = "") -> Status:
    return Status(valid=False, reason=reason, detail=detail or DETAILS[reason])
