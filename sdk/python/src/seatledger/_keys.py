"""The public keys that ship in the app."""

from __future__ import annotations

import base64
import json

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey


def decode_base64url(text: str) -> bytes:
    data = base64.urlsafe_b64decode(text + "=" * (-len(text) % 4))
    # The decoder skips stray characters and spare bits, which would let an altered token pass.
    if base64.urlsafe_b64encode(data).decode().rstrip("=") != text:
        raise ValueError("not base64url")
    return data


class Keys:
    def __init__(self, jwks: str | bytes) -> None:
        try:
            self._keys = {
                str(key["kid"]): Ed25519PublicKey.from_public_bytes(decode_base64url(key["x"]))
                for key in json.loads(jwks)["keys"]
                if key.get("kty") == "OKP" and key.get("crv") == "Ed25519"
            }
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise ValueError("jwks must be the text of jwks.json; get it with `seatledger signing-key jwks`") from error
        if not self._keys:
            raise ValueError("jwks has no Ed25519 key; get it with `seatledger signing-key jwks`")
        self.ids = list(self._keys)

    def signed(self, message: bytes, signature: bytes) -> bool:
        """Report whether any of the keys made the signature."""
        for key in self._keys.values():
            try:
                key.verify(signature, message)
            except InvalidSignature:
                continue
            return True
        return False
