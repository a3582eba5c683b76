"""The code that an air-gapped machine shows, for the portal to turn into a token."""

import base64
import hashlib

from ._app import App


def request_code(app: App, key: str) -> str:
    # A line break in a pasted key would be read as the end of the field.
    text = "\n".join((app.product, " ".join(key.split()), app.device, app.keys.ids[0][:8])).encode(errors="replace")
    code = base64.b32encode(text + hashlib.sha256(text).digest()[:4]).decode().rstrip("=")
    return "-".join(["SL1", *(code[start : start + 8] for start in range(0, len(code), 8))])
