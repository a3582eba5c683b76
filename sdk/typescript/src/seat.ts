// The decisions of a hold: which call to make next, when, and what its outcome means.
import type { Answer } from "./answer.js";
import { clock } from "./clock.js";
import { type NoAnswer, noAnswer } from "./server.js";
import { CALL_TIMEOUT_MS, type Session, STATUS_TIMEOUT_MS } from "./session.js";
import { refusal } from "./status.js";

const RECHECK_PAUSE_MS = 3_600_000;
const MAX_RETRY_PAUSE_MS = 60_000;

export class Seat {
  status = refusal("not_activated");
  /** The last response had a Retry-After. */
  toldToWait = false;
  /** No seat is to be taken from now on. */
  closed = false;
  /** The key whose floating seat this device may hold. */
  private floatingKey = "";
  private leaseMs = 0;
  /** When the lease began, by both clocks. It is null if no seat is held. */
  private renewed: { monotonic: number; wall: number } | null = null;
  private retries = 0;

  constructor(private readonly session: Session) {}

  /** Asks the server, updates the status, and returns the milliseconds until the next time. */
  async renew(): Promise<number> {
    const key = this.session.storedKey();
    if (key !== this.floatingKey) {
      this.floatingKey = "";
      this.renewed = null;
    }
    if (!key) {
      this.status = await this.session.withoutKey();
      return this.backOff();
    }
    const sent = { monotonic: clock.monotonic(), wall: clock.wall() };
    const outcome = await this.ask(key);
    this.toldToWait = !outcome.signed && outcome.retryAfterMs > 0;
    if (!outcome.signed) return this.rideOut(outcome);
    this.status = outcome.status;
    this.renewed = null;
    if (!outcome.status.floating) {
      this.floatingKey = "";
      return RECHECK_PAUSE_MS;
    }
    if (!outcome.status.valid || !outcome.leaseMs) return this.backOff();
    this.leaseMs = outcome.leaseMs;
    this.renewed = sent;
    this.retries = 0;
    return jitter(this.leaseMs / 3);
  }

  hasLapsed(): boolean {
    return this.renewed !== null && this.leaseLeft() <= 0;
  }

  /** Gives up a lease that ran out while the server asked to be left alone. */
  async expire(): Promise<void> {
    await this.rideOut(noAnswer(refusal("unreachable")));
  }

  async giveBack(): Promise<void> {
    if (!this.floatingKey || this.session.isBorrowed()) return;
    await this.session.call("deactivate", { key: this.floatingKey }, { timeoutMs: STATUS_TIMEOUT_MS });
  }

  private async ask(key: string): Promise<Answer | NoAnswer> {
    const { session } = this;
    const timeoutMs = Math.min(Math.max(this.leaseMs / 3, STATUS_TIMEOUT_MS), CALL_TIMEOUT_MS);
    // A check comes first, since taking a seat that does not float would undo support's freeing it.
    const held = this.renewed !== null;
    const outcome = await (held ? session.call("heartbeat", { key }, { timeoutMs }) : session.check(key, timeoutMs));
    if (!outcome.signed || !outcome.status.floating) return outcome;
    // A check does not extend the lease, so a seat that it finds is taken afresh too.
    const wanted = outcome.status.reason === "no_seat_held" || (outcome.status.valid && !held);
    if (!wanted || this.closed || session.storedKey() !== key) return outcome;
    // The seat may be taken even if the answer is lost, so it is to be given back from here on.
    this.floatingKey = key;
    this.renewed = null;
    return session.call("activate", { key }, { timeoutMs });
  }

  private async rideOut(failure: NoAnswer): Promise<number> {
    let pause = this.backOff();
    const left = this.leaseLeft();
    if (left > 0) {
      pause = Math.min(pause, left);
    } else {
      this.renewed = null;
      this.status = await this.session.offline(failure.status);
      if (this.status.valid && !this.session.isBorrowed()) pause = RECHECK_PAUSE_MS;
    }
    return Math.max(pause, failure.retryAfterMs);
  }

  private leaseLeft(): number {
    if (!this.renewed) return 0;
    // The monotonic clock may stand still during sleep, and the wall clock may be turned back.
    return this.leaseMs - Math.max(clock.monotonic() - this.renewed.monotonic, clock.wall() - this.renewed.wall);
  }

  private backOff(): number {
    const pause = Math.min(1000 * 2 ** this.retries, this.leaseMs / 3 || Infinity, MAX_RETRY_PAUSE_MS);
    this.retries += 1;
    return jitter(pause);
  }
}

/** Spreads the calls of apps that started together, or that saw the same outage. */
function jitter(ms: number): number {
  return ms * (0.8 + 0.3 * Math.random());
}
