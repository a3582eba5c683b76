#!/usr/bin/env python3
"""A Licentra client that asks whether this device may run. Standard library only.

Usage: licentra.py LICENSE_KEY [HWID]
Exits 0 if the license is valid, 1 if it is not, and 2 if the server gave no verdict.

LICENTRA_APP_ID, LICENTRA_SECRET   from: seatledger credential create --kind licentra --product SLUG
LICENTRA_URL                       default http://127.0.0.1:8080
"""

import json
import os
import sys
import urllib.error
import urllib.request


class NoVerdict(Exception):
    """Says nothing of the license, so an app should keep its last answer and ask again later."""


def ask(base_url, question):
    url = base_url.rstrip("/") + "/api/licenses/validate"
    request = urllib.request.Request(url, json.dumps(question).encode(), {"Content-Type": "application/json"})
    try:
        with urllib.request.urlopen(request, timeout=20) as response:
            return json.load(response)["data"]
    except urllib.error.HTTPError as refusal:
        wait = refusal.headers["Retry-After"]
        advice = f" (retry in {wait} s)" if wait else ""
        raise NoVerdict(f"HTTP {refusal.code}: {json.load(refusal)['message']}{advice}") from None


def main(key, hwid=None):
    env = os.environ.get
    question = {"appId": env("LICENTRA_APP_ID"), "apiSecret": env("LICENTRA_SECRET"), "licenseKey": key, "hwid": hwid}
    verdict = ask(env("LICENTRA_URL") or "http://127.0.0.1:8080", question)
    if not verdict["valid"]:
        print("refused:", verdict["reason"])
        return 1
    terms = verdict["license"]
    print(f"valid: {len(terms['hwids'])} of {terms['hwidLimit']} devices, expires {terms['expiryDate'] or 'never'}")
    return 0


if __name__ == "__main__":
    try:
        if len(sys.argv) not in (2, 3):
            raise NoVerdict("usage: licentra.py LICENSE_KEY [HWID]")
        sys.exit(main(*sys.argv[1:]))
    except (NoVerdict, OSError, ValueError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)
