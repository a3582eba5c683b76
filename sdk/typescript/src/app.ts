// What answers and tokens are judged against.
import type { Keys } from "./keys.js";

/** One release of a product, on this device. */
export interface App {
  tenant: string;
  product: string;
  device: string;
  keys: Keys;
  releasedAt: Date | null;
}

/** Returns the reason why a good license does not cover this app, if there is one. */
export function objection(app: App, product: string | undefined, supportExpiresAt: Date | null): string | null {
  if (product !== app.product) return "wrong_product";
  if (app.releasedAt && supportExpiresAt && app.releasedAt > supportExpiresAt) return "version_not_covered";
  return null;
}
