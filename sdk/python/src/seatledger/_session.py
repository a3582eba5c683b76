"""Keeps the store in step with what the server answers."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace

from . import _clock
from ._answer import Answer
from ._app import App
from ._server import NoAnswer, Server
from ._status import Status, refusal
from ._store import State, Store
from ._token import judge_stored, judge_token

CALL_TIMEOUT = 10.0
# With the two waits for the store's lock below, status() stays within its three seconds.
STATUS_TIMEOUT = 2.7
LOCK_GRACE = 0.1


@dataclass(frozen=True)
class Session:
    app: App
    server: Server
    store: Store

    def call(
        self,
        action: str,
        fields: Mapping[str, object],
        timeout: float = CALL_TIMEOUT,
        *,
        adopt: bool = False,
        idempotency_key: str = "",
    ) -> Answer | NoAnswer:
        """Ask the server, and store what follows. With `adopt`, a yes makes the answer's key the stored one."""
        deadline = time.monotonic() + timeout
        answer = self.server.ask(action, fields, deadline, idempotency_key)
        if isinstance(answer, NoAnswer):
            return answer
        state = self.store.update(lambda state: _after(state, action, answer, adopt), deadline + LOCK_GRACE)
        if not answer.status.valid or state.key != answer.key:
            return answer
        if answer.token:
            state = replace(state, token=answer.token)
        offline_until = judge_stored(self.app, state, answer.status).offline_until
        return replace(answer, status=replace(answer.status, offline_until=offline_until))

    def check(self, key: str, timeout: float = STATUS_TIMEOUT) -> Answer | NoAnswer:
        return self.call("check", {"key": key, "token": True}, timeout)

    def offline(self, otherwise: Status) -> Status:
        """Judge the stored tokens, and note the time, so that a clock turned back later is noticed."""
        state = self.store.read()
        if state.token or state.borrowed:
            state = self.store.update(_seen_now, time.monotonic() + LOCK_GRACE)
        return judge_stored(self.app, state, otherwise)

    def without_key(self) -> Status:
        """An air-gapped machine has a token, and no key to ask the server with."""
        if self.store.read().borrowed:
            return self.offline(refusal("unreachable", "The installed token has expired. Install a new one."))
        return refusal("not_activated")

    def install(self, token: str) -> Status:
        verdict = judge_token(token, self.app, self.store.read())
        if verdict.status.valid:
            self.store.update(lambda state: replace(_seen_now(_for_license(state, verdict.license)), borrowed=token))
        return verdict.status

    def is_borrowed(self) -> bool:
        state = self.store.read()
        return judge_token(state.borrowed, self.app, state).status.valid

    def forget(self, key: str) -> None:
        self.store.update(lambda state: State() if state.key == key else state)


def _seen_now(state: State) -> State:
    return replace(state, seen=max(state.seen, _clock.now()))


def _for_license(state: State, license_id: str) -> State:
    """Drop what belongs to another license, so that an old trial neither unlocks nor locks its successor."""
    if state.license == license_id:
        return state
    return State(license=license_id, seen=state.seen, offset=state.offset)


def _after(state: State, action: str, answer: Answer, adopt: bool) -> State:
    now = _clock.now()
    state = replace(state, seen=now, offset=answer.at - now)
    if adopt and answer.status.valid:
        state = replace(_for_license(state, answer.license), key=answer.key)
    # Another copy of the app may have stored another license while the answer was on its way.
    if answer.key != state.key and not (answer.license and answer.license == state.license):
        return state
    if answer.ends_tokens:
        return replace(state, token="", borrowed="")
    if answer.status.valid and answer.token:
        return replace(state, borrowed=answer.token) if action == "checkout" else replace(state, token=answer.token)
    return state
