"""The decisions of a hold: which call to make next, when, and what its outcome means."""

from __future__ import annotations

import random
import time
from collections.abc import Callable

from . import _clock
from ._answer import Answer
from ._server import NoAnswer
from ._session import CALL_TIMEOUT, STATUS_TIMEOUT, Session
from ._status import refusal

RECHECK_PAUSE = 3600
MAX_RETRY_PAUSE = 60


class Seat:
    def __init__(self, session: Session, is_closed: Callable[[], bool]) -> None:
        self._session = session
        self._is_closed = is_closed
        self.status = refusal("not_activated")
        self._floating_key = ""
        """The key whose floating seat this device may hold."""
        self._lease = 0.0
        self._renewed: tuple[float, float] | None = None
        """When the lease began, by the monotonic and the wall clock. None if no seat is held."""
        self._retry_pause = 0.5
        self.told_to_wait = False
        """The last response had a Retry-After."""

    def renew(self) -> float:
        """Ask the server, update the status, and return the seconds until the next time."""
        key = self._session.store.read().key
        if key != self._floating_key:
            self._floating_key, self._renewed = "", None
        if not key:
            self.status = self._session.without_key()
            return self._back_off()
        sent = (time.monotonic(), _clock.now())
        outcome = self._ask(key)
        self.told_to_wait = isinstance(outcome, NoAnswer) and outcome.retry_after > 0
        if isinstance(outcome, NoAnswer):
            return self._ride_out(outcome)
        self.status, self._renewed = outcome.status, None
        if not outcome.status.floating:
            self._floating_key = ""
            return RECHECK_PAUSE
        if not outcome.status.valid or not outcome.lease:
            return self._back_off()
        self._lease, self._renewed, self._retry_pause = outcome.lease, sent, 0.5
        return _jitter(self._lease / 3)

    def has_lapsed(self) -> bool:
        return self._renewed is not None and self._lease_left() <= 0

    def expire(self) -> None:
        """Give up a lease that ran out while the server asked to be left alone."""
        self._ride_out(NoAnswer(refusal("unreachable")))

    def give_back(self) -> None:
        if self._floating_key and not self._session.is_borrowed():
            self._session.call("deactivate", {"key": self._floating_key}, STATUS_TIMEOUT)

    def _ask(self, key: str) -> Answer | NoAnswer:
        session = self._session
        timeout = min(max(self._lease / 3, STATUS_TIMEOUT), CALL_TIMEOUT)
        # A check comes first, since taking a seat that does not float would undo support's freeing it.
        held = self._renewed is not None
        outcome = session.call("heartbeat", {"key": key}, timeout) if held else session.check(key, timeout)
        if isinstance(outcome, NoAnswer) or not outcome.status.floating:
            return outcome
        # A check does not extend the lease, so a seat that it finds is taken afresh too.
        wanted = outcome.status.reason == "no_seat_held" or (outcome.status.valid and not held)
        if not wanted or self._is_closed() or session.store.read().key != key:
            return outcome
        # The seat may be taken even if the answer is lost, so it is to be given back from here on.
        self._floating_key, self._renewed = key, None
        return session.call("activate", {"key": key}, timeout)

    def _ride_out(self, failure: NoAnswer) -> float:
        pause, left = self._back_off(), self._lease_left()
        if left > 0:
            pause = min(pause, left)
        else:
            self.status, self._renewed = self._session.offline(failure.status), None
            if self.status.valid and not self._session.is_borrowed():
                pause = RECHECK_PAUSE
        return max(pause, failure.retry_after)

    def _lease_left(self) -> float:
        if not self._renewed:
            return 0
        # The monotonic clock may stand still during sleep, and the wall clock may be turned back.
        return self._lease - max(time.monotonic() - self._renewed[0], _clock.now() - self._renewed[1])

    def _back_off(self) -> float:
        self._retry_pause = min(self._retry_pause * 2, self._lease / 3 or MAX_RETRY_PAUSE, MAX_RETRY_PAUSE)
        return _jitter(self._retry_pause)


def _jitter(seconds: float) -> float:
    """Spread the calls of apps that started together, or that saw the same outage."""
    return seconds * random.SystemRandom().uniform(0.8, 1.1)
