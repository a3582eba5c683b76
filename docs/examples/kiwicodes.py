#!/usr/bin/env python3
"""A Kiwicodes client that takes one license through its life. Standard library only.

KIWICODES_API_KEY, KIWICODES_SECRET   from: seatledger credential create --kind kiwicodes
KIWICODES_URL                         default http://127.0.0.1:8080/api
KIWICODES_PRODUCT                     default my-app
KIWICODES_LICENSE_KEY                 the key to create; default a random one
KIWICODES_DEVICE                      default example-device
"""

import base64
import email.utils
import hmac
import json
import os
import secrets
import sys
import urllib.error
import urllib.parse
import urllib.request


class Client:
    def __init__(self, url, api_key, secret):
        self.url, self.api_key, self.secret = url.rstrip("/"), api_key, secret

    def call(self, method, path, fields):
        """Returns the HTTP status and the decoded answer. A refusal is an answer too."""
        url, body = f"{self.url}/v2/{path}", None
        if method == "GET":
            url += "?" + urllib.parse.urlencode(fields)
        else:
            body = json.dumps(fields).encode()
        request = urllib.request.Request(url, body, self._sign(), method=method)
        request.add_header("Content-Type", "application/json")
        try:
            response = urllib.request.urlopen(request, timeout=20)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return response.status, json.load(response)

    def _sign(self):
        # The signature covers the date and nothing else, so use TLS outside your own machine.
        now = email.utils.formatdate(usegmt=True)
        mac = hmac.digest(self.secret.encode(), b"kiwicodes-license\ndate: " + now.encode(), "sha256")
        pairs = {
            "algorithm": "hmac-sha256",
            "headers": "date",
            "signature": base64.b64encode(mac).decode(),
            "apikey": self.api_key,
        }
        return {"Date": now, "Authorization": ",".join(f'{name}="{value}"' for name, value in pairs.items())}


def expect(step, result, **wanted):
    status, answer = result
    if status != 200 or any(answer.get(name) != value for name, value in wanted.items()):
        sys.exit(f"{step}: wanted HTTP 200 with {wanted}, got HTTP {status} with {answer}")
    print(f"{step}: ok")


def setting(name, default=None):
    return os.environ.get("KIWICODES_" + name) or default or sys.exit(f"set KIWICODES_{name}")


def main():
    call = Client(setting("URL", "http://127.0.0.1:8080/api"), setting("API_KEY"), setting("SECRET")).call
    product = setting("PRODUCT", "my-app")
    key = setting("LICENSE_KEY", "PY-" + secrets.token_hex(8).upper())

    subscription = {"productName": product, "actKey": key}
    terms = {"numberOfLicenses": 2, "isFloating": True, "fullName": "Test Buyer", "email": "buyer@example.com"}
    seat = {"licenseKey": key, "hardwareId": setting("DEVICE", "example-device")}
    product_seat = {**seat, "productCode": product}

    expect("create", call("POST", "subscriptions/create", [{**subscription, **terms}]), count=1)
    expect("activate", call("POST", "license/activate", product_seat), status="Active", currentSeats=1, maxSeats=2)
    expect("check", call("GET", "license/check", product_seat), status="Active", isFloating=True)
    expect("heartbeat", call("POST", "license/heartbeat", seat), status="OK")
    expect("update", call("PUT", "subscriptions/update", {**subscription, "numberOfLicenses": 4}), actKey=key)
    expect("deactivate", call("POST", "license/deactivate", seat), status="Deactivated", currentSeats=0)
    expect("check again", call("GET", "license/check", product_seat), status="Inactive", maxSeats=4)


if __name__ == "__main__":
    try:
        main()
    except urllib.error.URLError as error:
        sys.exit(f"cannot reach the server: {error.reason}")
