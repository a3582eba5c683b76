"""Lets the conformance suite drive the SDK: one JSON command a line in, one answer a line out."""

import dataclasses
import json
import sys
import time

import seatledger
from seatledger import _clock, _machine

REAL_SYSTEM_ID = _machine.system_id


class Driver:
    def __init__(self):
        self.client = None
        self.held = None
        self.reported = []

    def new(self, machine_id=None, **arguments):
        _machine.system_id = REAL_SYSTEM_ID if machine_id is None else lambda: machine_id
        try:
            self.client = seatledger.Client(**arguments)
        except ValueError as error:
            return {"error": str(error)}
        return {"device": self.client.device}

    def clock(self, offset):
        _clock.now = lambda: time.time() + offset
        return {}

    def offline_request(self, key):
        return {"code": self.client.offline_request(key)}

    def hold(self):
        self.held = self.client.hold(on_change=self.reported.append)
        return self.held.status

    def hold_with_failing_callback(self):
        def fail(status):
            self.reported.append(status)
            raise RuntimeError("the app's callback failed")

        self.held = self.client.hold(on_change=fail)
        return self.held.status

    def changes(self):
        return {"changes": list(self.reported)}

    def release(self):
        self.held.close()
        return {}


def encode(value):
    return dataclasses.asdict(value) if dataclasses.is_dataclass(value) else value.isoformat()


def main():
    driver = Driver()
    for line in sys.stdin:
        command = json.loads(line)
        name = command.pop("do")
        call = getattr(driver, name, None) or getattr(driver.client, name)
        print(json.dumps(call(**command), default=encode), flush=True)


if __name__ == "__main__":
    main()
