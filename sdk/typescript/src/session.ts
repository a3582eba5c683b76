// Keeps the store in step with what the server answers.
import type { Answer } from "./answer.js";
import type { App } from "./app.js";
import { clock } from "./clock.js";
import type { Action, Fields, NoAnswer, Server } from "./server.js";
import { refusal, type Status } from "./status.js";
import { emptyState, type State, type Store } from "./store.js";
import { judgeStored, judgeToken } from "./token.js";

export const CALL_TIMEOUT_MS = 10_000;
// With the wait for the store's lock, status() stays within its three seconds.
export const STATUS_TIMEOUT_MS = 2700;
const LOCK_GRACE_MS = 100;

interface CallOptions {
  timeoutMs?: number;
  /** A yes makes the answer's key the stored one. */
  adopt?: boolean;
  idempotencyKey?: string;
}

export class Session {
  constructor(
    readonly app: App,
    private readonly server: Server,
    private readonly store: Store,
  ) {}

  storedKey(): string {
    return this.store.read().key;
  }

  /** Asks the server, and stores what follows. */
  async call(action: Action, fields: Fields, options: CallOptions = {}): Promise<Answer | NoAnswer> {
    const { timeoutMs = CALL_TIMEOUT_MS, adopt = false, idempotencyKey } = options;
    const deadline = clock.monotonic() + timeoutMs;
    const answer = await this.server.ask(action, fields, deadline, idempotencyKey);
    if (!answer.signed) return answer;
    const state = await this.store.update((state) => after(state, action, answer, adopt), deadline + LOCK_GRACE_MS);
    if (!answer.status.valid || state.key !== answer.key) return answer;
    const { offlineUntil } = judgeStored(this.app, { ...state, token: answer.token || state.token }, answer.status);
    return { ...answer, status: { ...answer.status, offlineUntil } };
  }

  check(key: string, timeoutMs = STATUS_TIMEOUT_MS): Promise<Answer | NoAnswer> {
    return this.call("check", { key, token: true }, { timeoutMs });
  }

  /** Judges the stored tokens, and notes the time, so that a clock turned back later is noticed. */
  async offline(otherwise: Status): Promise<Status> {
    let state = this.store.read();
    if (state.token || state.borrowed) state = await this.store.update(seenNow, clock.monotonic() + LOCK_GRACE_MS);
    return judgeStored(this.app, state, otherwise);
  }

  /** An air-gapped machine has a token, and no key to ask the server with. */
  async withoutKey(): Promise<Status> {
    if (!this.store.read().borrowed) return refusal("not_activated");
    return this.offline(refusal("unreachable", "The installed token has expired. Install a new one."));
  }

  async install(token: string): Promise<Status> {
    const { status, license } = judgeToken(token, this.app, this.store.read());
    if (status.valid) await this.store.update((state) => ({ ...seenNow(forLicense(state, license)), borrowed: token }));
    return status;
  }

  isBorrowed(): boolean {
    const state = this.store.read();
    return judgeToken(state.borrowed, this.app, state).status.valid;
  }

  async forget(key: string): Promise<void> {
    await this.store.update((state) => (state.key === key ? emptyState : state));
  }
}

function seenNow(state: State): State {
  return { ...state, seen: Math.max(state.seen, clock.wall() / 1000) };
}

/** Drops what belongs to another license, so that an old trial neither unlocks nor locks its successor. */
function forLicense(state: State, license: string): State {
  return state.license === license ? state : { ...emptyState, license, seen: state.seen, offset: state.offset };
}

function after(before: State, action: Action, answer: Answer, adopt: boolean): State {
  const now = clock.wall();
  let state = { ...before, seen: now / 1000, offset: (answer.at - now) / 1000 };
  if (adopt && answer.status.valid) state = { ...forLicense(state, answer.license), key: answer.key };
  // Another copy of the app may have stored another license while the answer was on its way.
  if (answer.key !== state.key && !(answer.license && answer.license === state.license)) return state;
  if (answer.endsTokens) return { ...state, token: "", borrowed: "" };
  if (!answer.status.valid || !answer.token) return state;
  return action === "checkout" ? { ...state, borrowed: answer.token } : { ...state, token: answer.token };
}
