// The two clocks, in milliseconds, and times as the server writes them.
import { performance } from "node:perf_hooks";

export const clock = {
  /** Every reading of the wall clock comes through here, so that tests can shift it. */
  wall: (): number => Date.now(),
  monotonic: (): number => performance.now(),
};

export function parseTime(text: string | null | undefined): Date | null {
  return text ? new Date(text) : null;
}
