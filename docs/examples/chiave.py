#!/usr/bin/env python3
"""A Chiave client that takes one license through its life. Standard library only.

CHIAVE_URL       the base URL, such as http://127.0.0.1:8080/api/v1/TENANT
CHIAVE_API_KEY   from: seatledger credential create --kind chiave
CHIAVE_PRODUCT   a slug; default the tenant's default product
CHIAVE_MACHINE   default example-machine
"""

import json
import os
import sys
import urllib.error
import urllib.parse
import urllib.request


def client(base_url, api_key=None):
    """Returns a function that gives a call's HTTP status and decoded answer. A refusal is an answer too."""
    headers = {"Content-Type": "application/json"}
    if api_key:
        headers["Authorization"] = "Bearer " + api_key

    def call(path, fields=None):
        body = None if fields is None else json.dumps(fields).encode()
        request = urllib.request.Request(f"{base_url.rstrip('/')}/licenses{path}", body, headers)
        try:
            response = urllib.request.urlopen(request, timeout=20)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return response.status, json.load(response)

    return call


def expect(step, result, wanted_status, **wanted):
    status, answer = result
    if status != wanted_status or any(answer.get(name) != value for name, value in wanted.items()):
        sys.exit(f"{step}: wanted HTTP {wanted_status} with {wanted}, got HTTP {status} with {answer}")
    print(f"{step}: ok")
    return answer


def setting(name):
    return os.environ.get(name) or sys.exit(f"set {name}")


def main():
    # The API key belongs on your own server. The app that you ship needs none.
    shop, app = client(setting("CHIAVE_URL"), setting("CHIAVE_API_KEY")), client(setting("CHIAVE_URL"))

    order = {"customer_email": "buyer@example.com", "product_slug": os.environ.get("CHIAVE_PRODUCT"), "expiration_days": 30}
    key = expect("create", shop("", order), 201, status="ACTIVE")["license_key"]
    named = {"license_key": key}
    seat = {**named, "machine_id": os.environ.get("CHIAVE_MACHINE") or "example-machine"}

    expect("validate", app("/validate", named), 200, valid=True, can_activate=True)
    expect("activate", app("/activate", {**seat, "machine_name": "Front desk"}), 200, reactivated=False)
    expect("activate again", app("/activate", seat), 200, reactivated=True)
    expect("one too many", app("/activate", {**named, "machine_id": "spare"}), 403)
    expect("info", shop("/" + urllib.parse.quote(key, safe="")), 200, activation_count=1, license_type="SUBSCRIPTION")
    expect("deactivate", app("/deactivate", seat), 200, deactivated=True)
    expect("revoke", shop("/revoke", named), 200, already_revoked=False)
    expect("validate again", app("/validate", named), 200, valid=False, status="REVOKED")


if __name__ == "__main__":
    try:
        main()
    except urllib.error.URLError as error:
        sys.exit(f"cannot reach the server: {error.reason}")
