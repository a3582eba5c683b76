"""The thread that keeps a floating seat."""

from __future__ import annotations

import atexit
import logging
import os
import threading
import time
from collections.abc import Callable

from . import _clock
from ._seat import Seat
from ._session import STATUS_TIMEOUT, Session
from ._status import Status

# A wait of one second that took this much longer or shorter by the wall clock means sleep, or a clock that was set.
CLOCK_JUMP = 2

log = logging.getLogger("seatledger")


class Hold:
    """A seat that is kept until `close()`, the end of a `with` block or the interpreter's exit. See `Client.hold`."""

    def __init__(self, session: Session, on_change: Callable[[Status], object] | None) -> None:
        self._on_change = on_change
        self._closed = threading.Event()
        self._calling = threading.Lock()
        self._seat = Seat(session, self._closed.is_set)
        self._process = os.getpid()
        pause = self._seat.renew()
        atexit.register(self.close)
        threading.Thread(target=self._keep, args=(pause,), name="seatledger-hold", daemon=True).start()

    @property
    def status(self) -> Status:
        """The present status."""
        return self._seat.status

    def close(self) -> None:
        """Stop, and give the seat back unless it is borrowed. Closing again does nothing."""
        # A forked child inherits the exit handler, but the seat is its parent's.
        if self._closed.is_set() or os.getpid() != self._process:
            return
        self._closed.set()
        atexit.unregister(self.close)
        # A call that is on its way could take the seat again after it was given back.
        if self._calling.acquire(timeout=STATUS_TIMEOUT):
            self._calling.release()
        self._seat.give_back()

    def __enter__(self) -> Hold:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _keep(self, pause: float) -> None:
        due, wall = time.monotonic() + pause, _clock.now()
        while not self._closed.wait(wait := min(max(due - time.monotonic(), 0), 1)):
            was_valid = self.status.valid
            slept = abs(_clock.now() - wall - wait) > CLOCK_JUMP
            with self._calling:
                if self._closed.is_set():
                    return
                lapsed = self._seat.has_lapsed()
                if slept or time.monotonic() >= due or (lapsed and not self._seat.told_to_wait):
                    pause = self._seat.renew()
                    due = time.monotonic() + pause
                elif lapsed:
                    self._seat.expire()
            wall = _clock.now()
            if self.status.valid != was_valid:
                self._report()

    def _report(self) -> None:
        if self._on_change and not self._closed.is_set():
            try:
                self._on_change(self.status)
            except BaseException:  # even sys.exit(), which here would end only the heartbeats
                log.exception("on_change failed")
