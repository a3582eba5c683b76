"""Private files that several processes can share."""

from __future__ import annotations

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform == "win32":
    import msvcrt

    def _try_lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    def _unlock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    def _try_lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _unlock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_UN)


def default_state_dir() -> Path:
    if sys.platform == "win32":
        base = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Application Support"
    else:
        base = Path(os.environ.get("XDG_STATE_HOME", ""))
        if not base.is_absolute():
            base = Path.home() / ".local" / "state"
    return base / "seatledger"


@contextmanager
def locked(path: Path, deadline: float) -> Iterator[None]:
    """Hold a lock of the operating system's, which ends with its process.

    If the lock cannot be had by the deadline, the block runs without it: a suspended copy of the app must not
    hang this one, and writes are atomic anyway.
    """
    descriptor = None
    try:
        with suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
            while True:
                with suppress(BlockingIOError, PermissionError):
                    _try_lock(descriptor)
                    break
                if time.monotonic() >= deadline:
                    break
                time.sleep(0.01)
        yield
    finally:
        if descriptor is not None:
            with suppress(OSError):
                _unlock(descriptor)
            os.close(descriptor)


@contextmanager
def _draft(path: Path, data: bytes) -> Iterator[str]:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=path.name + ".", suffix=".tmp")
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        yield name
    finally:
        with suppress(OSError):
            os.unlink(name)


def replace(path: Path, data: bytes) -> None:
    """Write a file so that a reader sees all of the old one or all of the new."""
    with _draft(path, data) as draft:
        # Windows refuses to replace a file while another process, or a virus scanner, reads it.
        for _ in range(5):
            with suppress(PermissionError):
                return os.replace(draft, path)
            time.sleep(0.02)
        os.replace(draft, path)


def create(path: Path, data: bytes) -> None:
    """Write a whole file, unless another process has done so first."""
    with _draft(path, data) as draft:
        try:
            os.link(draft, path)
        except OSError:
            # Some file systems have no hard links.
            if not path.exists():
                os.replace(draft, path)
