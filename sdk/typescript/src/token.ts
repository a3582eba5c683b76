// Offline tokens, which are EdDSA JWTs.
import { type App, objection } from "./app.js";
import { clock, parseTime } from "./clock.js";
import { bareStatus, refusal, type Status } from "./status.js";
import type { State } from "./store.js";

// Time servers and people correct clocks by minutes, and a wrong summer time by an hour.
const CLOCK_TOLERANCE_SECONDS = 3600;

interface Claims {
  iss: string;
  sub: string;
  iat: number;
  exp: number;
  product: string;
  device: string;
  entitlements: string[] | null;
  plan?: string;
  tier?: string;
  trial?: boolean;
  test?: boolean;
  support_expires_at?: string;
}

/** Says whether a token licenses the app now. The state tells how far the clock can be trusted. */
export function judgeToken(token: string, app: App, state: State): { status: Status; license: string } {
  const refuse = (reason: string, detail?: string) => ({ status: refusal(reason, detail), license: "" });
  const claims = verifiedClaims(token, app);
  if (!claims) return refuse("bad_signature", "This is not a token from the license server, or it was changed.");
  const supportExpiresAt = parseTime(claims.support_expires_at);
  const reason = objection(app, claims.product, supportExpiresAt);
  if (reason) return refuse(reason);
  if (claims.device !== app.device) return refuse("device_not_allowed", "The token is for another device.");
  const local = clock.wall() / 1000;
  const now = local + state.offset;
  if (Math.max(state.seen - local, claims.iat - now) > CLOCK_TOLERANCE_SECONDS) return refuse("clock_changed");
  if (now >= claims.exp) return refuse("expired", "The token has expired.");
  const status = {
    ...bareStatus(null),
    offline: true,
    entitlements: claims.entitlements ?? [],
    plan: claims.plan ?? null,
    tier: claims.tier ?? null,
    trial: claims.trial ?? false,
    test: claims.test ?? false,
    supportExpiresAt,
    offlineUntil: new Date(claims.exp * 1000),
  };
  return { status, license: claims.sub };
}

/** Returns the status of the first stored token that lasts. The check's comes first, since its terms are newer. */
export function judgeStored(app: App, state: State, otherwise: Status): Status {
  const statuses = [state.token, state.borrowed].filter(Boolean).map((token) => judgeToken(token, app, state).status);
  const telling = statuses.find(({ reason }) => reason === "clock_changed" || reason === "version_not_covered");
  return statuses.find(({ valid }) => valid) ?? telling ?? otherwise;
}

function verifiedClaims(token: string, app: App): Claims | null {
  const [header = "", payload = "", signature = "", ...rest] = token.split(".");
  const decode = (part: string): unknown => JSON.parse(Buffer.from(part, "base64url").toString());
  try {
    if (rest.length > 0 || !app.keys.signed(Buffer.from(`${header}.${payload}`), signature, "base64url")) return null;
    const { alg } = decode(header) as { alg: string };
    const claims = decode(payload) as Claims;
    return alg === "EdDSA" && claims.iss === app.tenant && [claims.iat, claims.exp].every(Number.isFinite)
      ? claims
      : null;
  } catch {
    return null;
  }
}
