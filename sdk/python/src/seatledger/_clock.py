"""The wall clock, and times as the server writes them."""

from __future__ import annotations

import re
import time
from datetime import date, datetime, timezone


def now() -> float:
    """Every reading of the wall clock comes through here, so that tests can shift it."""
    return time.time()


def parse(text: str) -> datetime:
    """Read an RFC 3339 time, or a date as the start of that day in UTC."""
    # Before Python 3.11, fromisoformat knows no "Z", and only fractions of three or six digits.
    text = re.sub(r"\.(\d+)", lambda fraction: "." + fraction[1][:6].ljust(6, "0"), text.replace("Z", "+00:00"))
    return in_utc(datetime.fromisoformat(text))


def parse_optional(text: str | None) -> datetime | None:
    return parse(text) if text else None


def in_utc(when: date) -> datetime:
    """A time with no zone is taken as UTC, so that a release date means the same on every machine."""
    if not isinstance(when, datetime):
        return datetime(when.year, when.month, when.day, tzinfo=timezone.utc)
    return when.astimezone(timezone.utc) if when.tzinfo else when.replace(tzinfo=timezone.utc)
