"""A stand-in for the server, for faults that the conformance suite cannot make with the real one."""

import base64
import json
import tempfile
import threading
import time
import unittest
from datetime import datetime, timezone
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

import seatledger


def base64url(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


PRIVATE_KEY = Ed25519PrivateKey.generate()
PUBLIC_KEY = base64url(PRIVATE_KEY.public_key().public_bytes(Encoding.Raw, PublicFormat.Raw))
JWKS = json.dumps({"keys": [{"kty": "OKP", "crv": "Ed25519", "kid": "0123456789", "x": PUBLIC_KEY}]})


def token(alg="EdDSA", **changes):
    now = int(time.time())
    claims = {"iss": "acme", "sub": "id-A", "product": "app", "device": "pc", "iat": now, "exp": now + 600, **changes}
    signed = ".".join(base64url(json.dumps(part).encode()) for part in ({"alg": alg}, claims))
    return f"{signed}.{base64url(PRIVATE_KEY.sign(signed.encode()))}"


class Call(BaseHTTPRequestHandler):
    def do_POST(self):
        self.question = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.action = self.path.rsplit("/", 1)[1]
        self.server.test.actions.append(self.action)
        self.server.test.respond(self)

    def send(self, status, body=b"", headers=()):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **dict(headers)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def answer(self, reason=None, floating=False, padding=""):
        license_id = "id-" + self.question["key"]
        fields = {
            **self.question,
            "action": self.action,
            "valid": not reason,
            "reason": reason,
            "detail": padding,
            "at": datetime.now(timezone.utc).isoformat(),
            "license": {"id": license_id, "product": "app", "floating": floating},
            "seat": {"lease_seconds": 60 if floating else None},
            "token": token(sub=license_id) if self.action == "check" and not floating else "",
        }
        body = json.dumps(fields).encode()
        signature = PRIVATE_KEY.sign(self.question["nonce"].encode() + b"\n" + body)
        self.send(200, body, {"Seatledger-Signature": base64.b64encode(signature).decode()})

    def log_message(self, *arguments):
        pass


class VendorTest(unittest.TestCase):
    """Set `respond` to change what the server does with a call."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder, self.actions, self.respond = Path(folder.name), [], Call.answer
        server = ThreadingHTTPServer(("127.0.0.1", 0), Call)
        # A client that hangs up is what several tests are after.
        server.test, server.handle_error = self, lambda *_: None
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        self.url = f"http://127.0.0.1:{server.server_port}"

    def client(self, **changes):
        usual = {"url": self.url, "tenant": "acme", "product": "app", "jwks": JWKS, "device": "pc"}
        return seatledger.Client(**{**usual, "state_dir": self.folder, **changes})

    def go_down(self):
        self.respond = lambda call: call.send(503)
