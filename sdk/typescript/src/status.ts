// What every call returns.

/** How much of a meter is used. */
export interface Meter {
  readonly limit: number;
  readonly period: string;
  readonly overage: number;
  readonly used: number;
  readonly overageUsed: number;
  /** It includes the overage. */
  readonly remaining: number;
  readonly resetsAt: Date | null;
}

/** Whether the app may run, and what it unlocks. */
export interface Status {
  readonly valid: boolean;
  /** Why it is not valid, for programs. */
  readonly reason: string | null;
  /** Why it is not valid, in a sentence to show. */
  readonly detail: string;
  /** It rests on a token, which has no `expiresAt`, `floating` or `meters`. */
  readonly offline: boolean;
  readonly entitlements: readonly string[];
  readonly plan: string | null;
  readonly tier: string | null;
  readonly trial: boolean;
  readonly test: boolean;
  readonly floating: boolean;
  readonly expiresAt: Date | null;
  readonly supportExpiresAt: Date | null;
  readonly offlineUntil: Date | null;
  readonly meters: Readonly<Record<string, Meter>>;
}

const details: Record<string, string> = {
  not_activated: "The app has not been activated on this device.",
  unreachable: "The license server could not be reached.",
  bad_signature: "The answer did not come from the license server, or was changed on the way.",
  clock_changed: "This device's clock has been turned back. Set it right, or connect to the license server.",
  unknown_license: "No license has this key.",
  wrong_product: "The license is for another product.",
  version_not_covered: "This version was released after the license's support ended.",
};

/** Returns a status that unlocks nothing. It is valid if there is no reason against it. */
export function bareStatus(reason: string | null, detail?: string): Status {
  return {
    valid: reason === null,
    reason,
    detail: detail ?? details[reason ?? ""] ?? "",
    offline: false,
    entitlements: [],
    plan: null,
    tier: null,
    trial: false,
    test: false,
    floating: false,
    expiresAt: null,
    supportExpiresAt: null,
    offlineUntil: null,
    meters: {},
  };
}

export function refusal(reason: string, detail?: string): Status {
  return bareStatus(reason, detail);
}
