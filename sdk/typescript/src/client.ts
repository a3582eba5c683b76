// The calls that an app makes.
import { randomUUID } from "node:crypto";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { defaultStateDir } from "./files.js";
import { type Hold, type HoldOptions, startHold } from "./hold.js";
import { Keys } from "./keys.js";
import { deviceId, machineId } from "./machine.js";
import { requestCode } from "./request-code.js";
import { Seat } from "./seat.js";
import { Server } from "./server.js";
import { Session } from "./session.js";
import { refusal, type Status } from "./status.js";
import { Store } from "./store.js";
import { Transport } from "./transport.js";

const CONSUME_PAUSES_MS = [250, 500, 1000];
// The app is waiting for consume, so a longer Retry-After ends the tries.
const MAX_CONSUME_PAUSE_MS = 10_000;

export interface ClientOptions {
  /** The server's base URL. */
  url: string;
  /** The tenant's slug. */
  tenant: string;
  /** The product's slug. */
  product: string;
  /** The text of jwks.json, shipped in the app. */
  jwks: string;
  /** Where to keep the store, in place of the user's folder for such things. */
  stateDir?: string;
  /** Your own id for this machine, in place of the SDK's. */
  device?: string;
  /** The app's release date: a Date, an RFC 3339 time, or a day such as "2026-03-01", which starts in UTC. */
  releasedAt?: Date | string;
  /** A proxy's URL, in place of HTTPS_PROXY, HTTP_PROXY and NO_PROXY. */
  proxy?: string;
  /** Certificates to trust besides the usual ones, as PEM text. */
  ca?: string;
}

/** Licenses one product on this device. A wrong option throws in the constructor. No call rejects after that. */
export class Client {
  /** The id by which the server knows this machine. */
  readonly device: string;
  private readonly session: Session;

  constructor(options: ClientOptions) {
    const tenant = checkSlug("tenant", options.tenant);
    const product = checkSlug("product", options.product);
    const releasedAt = options.releasedAt ? checkReleaseDate(options.releasedAt) : null;
    const keys = new Keys(options.jwks);
    const transport = new Transport(options.url, options.proxy, options.ca);
    const stateDir = options.stateDir ? resolve(options.stateDir) : defaultStateDir();
    const secret = options.device ? checkDevice(options.device) : machineId(stateDir);
    this.device = options.device ? secret : deviceId(secret, tenant, product);
    const app = { tenant, product, device: this.device, keys, releasedAt };
    this.session = new Session(app, new Server(app, transport), new Store(stateDir, tenant, product, secret));
  }

  /** Takes a seat, and stores the key and an offline token. Call it once. */
  async activate(key: string): Promise<Status> {
    return typed(key) ? this.takeSeat("activate", { key: typed(key) }) : refusal("unknown_license");
  }

  /** Activates this device's trial of the product. */
  startTrial(): Promise<Status> {
    return this.takeSeat("trial", { product: this.session.app.product });
  }

  /** Asks the server, for three seconds at most, and falls back on the stored token. It never takes a seat. */
  async status(): Promise<Status> {
    const key = this.session.storedKey();
    if (!key) return this.session.withoutKey();
    const outcome = await this.session.check(key);
    return outcome.signed ? outcome.status : this.session.offline(outcome.status);
  }

  /** Keeps a floating seat until the hold is released. On other licenses, it repeats `status()` every hour. */
  hold(options: HoldOptions = {}): Promise<Hold> {
    return startHold(new Seat(this.session), options);
  }

  /** Checks a floating seat out, so that it works offline. Nobody else can have it until then. */
  async borrow(seconds: number): Promise<Status> {
    const key = this.session.storedKey();
    if (!key) return refusal("not_activated");
    return (await this.session.call("checkout", { key, seconds })).status;
  }

  /** Uses up some of a meter. It tries four times under one Idempotency-Key, so it counts once. */
  async consume(meter: string, amount = 1): Promise<Status> {
    const key = this.session.storedKey();
    if (!key) return refusal("not_activated");
    const idempotencyKey = randomUUID();
    const attempt = () => this.session.call("consume", { key, meter, amount }, { idempotencyKey });
    // JSON writes NaN as null, which the server would read as the default amount.
    if (!Number.isSafeInteger(amount)) return refusal("unreachable", "The amount to consume must be a whole number.");
    let outcome = await attempt();
    for (const pause of CONSUME_PAUSES_MS) {
      if (outcome.signed || !outcome.worthRetrying || outcome.retryAfterMs > MAX_CONSUME_PAUSE_MS) break;
      await sleep(Math.max(pause, outcome.retryAfterMs));
      outcome = await attempt();
    }
    return outcome.status;
  }

  /** Frees the seat and, once the server has agreed, empties the store. */
  async deactivate(): Promise<Status> {
    const key = this.session.storedKey();
    if (!key) return refusal("not_activated");
    const { status } = await this.session.call("deactivate", { key });
    // A seat that is already free is what was asked for.
    if (status.valid || status.reason === "no_seat_held") await this.session.forget(key);
    return status;
  }

  /** Gives the code that the portal's offline page turns into a token for this device. */
  offlineRequest(key: string): Promise<string> {
    return Promise.resolve(requestCode(this.session.app, typed(key)));
  }

  /** Stores the text of a token file, if it licenses this app on this device. */
  installToken(token: string): Promise<Status> {
    // Editors and mail add byte order marks and line breaks.
    return this.session.install(typed(token).replace(/\s/g, ""));
  }

  private async takeSeat(action: "activate" | "trial", fields: Record<string, string>): Promise<Status> {
    const taken = await this.session.call(action, fields, { adopt: true });
    if (!taken.signed || !taken.status.valid) return taken.status;
    // Only a check brings a token. If it goes unanswered, the seat is ours all the same.
    const checked = await this.session.check(taken.key);
    return checked.signed ? checked.status : taken.status;
  }
}

/** Tidies what a person gave. From plain JavaScript that may be undefined, such as a missing argument. */
function typed(text: string | undefined): string {
  return String(text ?? "").trim();
}

function checkSlug(name: string, slug: string): string {
  // It becomes part of a file's name.
  if (!/^[a-z0-9][a-z0-9_-]{0,62}$/.test(slug ?? "")) throw new TypeError(`${name} must be a slug, such as my-app`);
  return slug;
}

function checkDevice(device: string): string {
  // The server would trim or refuse anything else, and its answers would then not match.
  if (!/^\P{C}+$/u.test(device.trim())) throw new TypeError("device must be one line of printable text");
  return device.trim();
}

function checkReleaseDate(when: Date | string): Date {
  // A time with no zone would mean another moment on each machine.
  const exact = typeof when !== "string" || /^\d{4}-\d\d-\d\d(T.+(Z|[+-]\d\d:\d\d))?$/.test(when);
  const date = new Date(when);
  if (!exact || Number.isNaN(date.getTime())) throw new TypeError("releasedAt must be a date, such as 2026-03-01");
  return date;
}
