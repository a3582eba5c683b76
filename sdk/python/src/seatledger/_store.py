"""The encrypted file that holds the key and the tokens."""

from __future__ import annotations

import hmac
import json
import os
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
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
        self._lock = state_dir / f"{tenant}.{product}.lock"
        self._cipher = AESGCM(hmac.digest(secret.encode(), f"seatledger store\n{tenant}\n{product}".encode(), "sha256"))
        self._unsaved: State | None = None

    def read(self) -> State:
        """A file that is missing, damaged or from another device counts as empty."""
        if unsaved := self._unsaved:
            return unsaved
        try:
            data = self._path.read_bytes()
            saved = json.loads(self._cipher.decrypt(data[:NONCE_SIZE], data[NONCE_SIZE:], None))
            # Fields that a later version added are left out.
            return State(**{f.name: saved[f.name] for f in fields(State) if f.name in saved})
        except (OSError, InvalidTag, ValueError):
            return State()

    def update(self, change: Callable[[State], State], deadline: float | None = None) -> State:
        """Change the state under the lock. If it cannot be written, it lasts as long as the process."""
        with _files.locked(self._lock, deadline or time.monotonic() + 5):
            before = self.read()
            state = change(before)
            if state != before:
                nonce = os.urandom(NONCE_SIZE)
                sealed = self._cipher.encrypt(nonce, json.dumps(asdict(state)).encode(), None)
                try:
                    _files.replace(self._path, nonce + sealed)
                    self._unsaved = None
                except OSError:
                    self._unsaved = state
            return state
