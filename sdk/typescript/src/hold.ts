// The timer that keeps a floating seat.
/// <reference lib="esnext.disposable" preserve="true" />
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import { clock } from "./clock.js";
import type { Seat } from "./seat.js";
import { STATUS_TIMEOUT_MS } from "./session.js";
import type { Status } from "./status.js";

// A wait of one second that took this much longer or shorter by the wall clock means sleep, or a clock that was set.
const CLOCK_JUMP_MS = 2000;
// Early versions of Node 18 lack the symbol. Compilers fall back on this one there.
const asyncDispose: typeof Symbol.asyncDispose = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

export interface HoldOptions {
  /** Called when the seat is lost, and when it is back. */
  onChange?: (status: Status) => unknown;
}

/** A seat that is kept until `release()`, the end of an `await using` block, or the process ends by itself. */
export interface Hold extends AsyncDisposable {
  /** The present status. */
  readonly status: Status;
  /** Stops, and gives the seat back unless it is borrowed. Releasing again does nothing. */
  release(): Promise<void>;
}

export async function startHold(seat: Seat, { onChange }: HoldOptions): Promise<Hold> {
  let due = 0;
  let calling = renew();
  let released: Promise<void> | undefined;

  async function renew(): Promise<void> {
    const pause = await seat.renew();
    due = clock.monotonic() + pause;
  }

  async function keep(): Promise<void> {
    for (;;) {
      const wall = clock.wall();
      const wait = Math.min(Math.max(due - clock.monotonic(), 0), 1000);
      await sleep(wait, undefined, { ref: false });
      if (seat.closed) return;
      const wasValid = seat.status.valid;
      const slept = Math.abs(clock.wall() - wall - wait) > CLOCK_JUMP_MS;
      const lapsed = seat.hasLapsed();
      if (slept || clock.monotonic() >= due || (lapsed && !seat.toldToWait)) calling = renew();
      else if (lapsed) calling = seat.expire();
      await calling;
      // The callback is not awaited, so that a dialog in it does not stop the heartbeats.
      if (seat.status.valid !== wasValid && !seat.closed) void report();
    }
  }

  async function report(): Promise<void> {
    try {
      await onChange?.(seat.status);
    } catch (error) {
      process.emitWarning("seatledger: onChange failed", { detail: inspect(error) });
    }
  }

  async function giveBack(): Promise<void> {
    seat.closed = true;
    process.off("beforeExit", onExit);
    // A call that is on its way could take the seat again after it was given back.
    await Promise.race([calling, sleep(STATUS_TIMEOUT_MS, undefined, { ref: false })]);
    await seat.giveBack();
  }

  const release = () => (released ??= giveBack());
  const onExit = () => void release();

  await calling;
  process.on("beforeExit", onExit);
  void keep();
  return {
    get status() {
      return seat.status;
    },
    release,
    [asyncDispose]: release,
  };
}
