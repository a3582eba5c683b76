"""The encrypted file that holds the key and the tokens."""

from __future__ import annotations

import hmac
import json
import os
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from . import _files

NONCE_SIZE = 12


@dataclass(frozen=True)
class State:
    key: str = ""
    license: str = ""
    """The id of the license that the key and the tokens belong to."""
    token: str = ""
    """The token from the last check."""
    borrowed: str = ""
    """A borrowed or installed token."""
    seen: float = 0
    """The latest local time seen, in seconds."""
    offset: float = 0
    """The server's time less the local time, at the last signed answer."""


class Store:
    def __init__(self, state_dir: Path, tenant: str, product: str, secret: str) -> None:
        self._path = state_dir / f"{tenant}.{product}.store"
        self._lock = state_dir / f"{tenant}.{product}.store.lock"
        self._cipher = AESGCM(hmac.digest(secret.encode(), f"seatledger store\n{tenant}\n{product}".encode(), "sha256"))
        self._unsaved: tuple[State, bytes] | None = None
        """A state that could not be written, and the file that it was to replace."""

    def read(self) -> State:
        return self._load()[0]

    def update(self, change: Callable[[State], State], deadline: float | None = None) -> State:
        """Change the state under the lock. If it cannot be written, it is kept in memory."""
        with _files.locked(self._lock, deadline or time.monotonic() + 5):
            before, file = self._load()
            state = change(before)
            if state != before:
                nonce = os.urandom(NONCE_SIZE)
                sealed = self._cipher.encrypt(nonce, json.dumps(asdict(state)).encode(), None)
                try:
                    _files.replace(self._path, nonce + sealed)
                    self._unsaved = None
                except OSError:
                    self._unsaved = (state, file)
            return state

    def _load(self) -> tuple[State, bytes]:
        """A file that is missing, damaged or from another device counts as empty."""
        try:
            file = self._path.read_bytes()
        except OSError:
            file = b""
        if (unsaved := self._unsaved) and unsaved[1] == file:
            return unsaved
        try:
            saved = json.loads(self._cipher.decrypt(file[:NONCE_SIZE], file[NONCE_SIZE:], None))
            key, license_id, token, borrowed = (str(saved[name]) for name in ("key", "license", "token", "borrowed"))
            return State(key, license_id, token, borrowed, float(saved["seen"]), float(saved["offset"])), file
        except (InvalidTag, KeyError, TypeError, ValueError):
            return State(), file
