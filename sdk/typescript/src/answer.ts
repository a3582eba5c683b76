// A signed answer, read and judged for this app.
import { type App, objection } from "./app.js";
import { parseTime } from "./clock.js";
import { bareStatus, type Meter, type Status } from "./status.js";

// These refuse one call or one release of the app, and say nothing against the license or its seat.
const harmlessReasons = ["meter_exhausted", "unknown_meter", "offline_not_allowed", "no_trial", "version_not_covered"];

type MeterJson = Omit<Meter, "overageUsed" | "resetsAt"> & { overage_used: number; resets_at: string | null };

export interface AnswerJson {
  valid: boolean;
  reason?: string;
  detail?: string;
  action: string;
  key?: string;
  at: string;
  token?: string;
  seat?: { lease_seconds: number | null };
  license?: {
    id: string;
    product: string;
    entitlements: string[] | null;
    plan: string | null;
    tier: string | null;
    trial: boolean;
    test: boolean;
    floating: boolean;
    expires_at: string | null;
    support_expires_at: string | null;
    meters: Record<string, MeterJson> | null;
  };
}

export interface Answer {
  signed: true;
  status: Status;
  key: string;
  license: string;
  at: number;
  token: string;
  /** How long a floating seat lasts without a heartbeat, or 0. */
  leaseMs: number;
  /** The license itself was refused, or its seat. */
  endsTokens: boolean;
}

export function readAnswer(body: AnswerJson, app: App): Answer {
  const terms = body.license;
  const supportExpiresAt = parseTime(terms?.support_expires_at);
  let reason = body.valid ? null : (body.reason ?? "");
  // A proxy could have stripped the product and the release date from the call.
  if (body.valid && body.action !== "deactivate") reason = objection(app, terms?.product, supportExpiresAt);
  // It could also have named another product, to have a good license refused.
  const misasked = reason === "wrong_product" && (!terms || terms.product === app.product);
  return {
    signed: true,
    status: {
      ...bareStatus(reason, body.detail),
      // A refusal unlocks nothing, even in an app that forgets to look at `valid`.
      entitlements: reason === null ? (terms?.entitlements ?? []) : [],
      plan: terms?.plan ?? null,
      tier: terms?.tier ?? null,
      trial: terms?.trial ?? false,
      test: terms?.test ?? false,
      floating: terms?.floating ?? false,
      expiresAt: parseTime(terms?.expires_at),
      supportExpiresAt,
      meters: Object.fromEntries(Object.entries(terms?.meters ?? {}).map(([name, meter]) => [name, readMeter(meter)])),
    },
    key: body.key ?? "",
    license: terms?.id ?? "",
    at: Date.parse(body.at),
    token: body.token ?? "",
    leaseMs: (body.seat?.lease_seconds ?? 0) * 1000,
    endsTokens: reason !== null && !harmlessReasons.includes(reason) && !misasked,
  };
}

function readMeter({ limit, period, overage, used, overage_used, remaining, resets_at }: MeterJson): Meter {
  return { limit, period, overage, used, overageUsed: overage_used, remaining, resetsAt: parseTime(resets_at) };
}
