// Calls to the client API, and the checks that make a response an answer.
import { randomUUID } from "node:crypto";
import { type Answer, type AnswerJson, readAnswer } from "./answer.js";
import type { App } from "./app.js";
import { clock } from "./clock.js";
import { refusal, type Status } from "./status.js";
import type { Response, Transport } from "./transport.js";

// An answer repeats these, so that a yes to one question cannot be passed off as a yes to another.
const repeatedFields = ["key", "device", "nonce", "meter", "amount"];
// The header is not signed, so it must not be able to silence the app for good.
const MAX_RETRY_AFTER_MS = 3_600_000;

export type Action = "activate" | "check" | "checkout" | "consume" | "deactivate" | "heartbeat" | "trial";
export type Fields = Record<string, string | number | boolean>;

/** An outage, or anything else that a shipped key did not sign. */
export interface NoAnswer {
  signed: false;
  status: Status;
  retryAfterMs: number;
  worthRetrying: boolean;
}

export function noAnswer(status: Status, retryAfterMs = 0, worthRetrying = true): NoAnswer {
  return { signed: false, status, retryAfterMs, worthRetrying };
}

export class Server {
  constructor(
    private readonly app: App,
    private readonly transport: Transport,
  ) {}

  async ask(action: Action, fields: Fields, deadline: number, idempotencyKey?: string): Promise<Answer | NoAnswer> {
    const { tenant, product, device, releasedAt, keys } = this.app;
    const path = `/ledger/v1/client/${tenant}/${action}`;
    const headers: Record<string, string> = { "Content-Type": "application/json", "User-Agent": "seatledger-node" };
    if (idempotencyKey) headers["Idempotency-Key"] = idempotencyKey;
    try {
      for (const keyId of keys.ids) {
        const question: Fields = { ...fields, device, for_product: product, key_id: keyId, nonce: randomUUID() };
        if (releasedAt) question.released_at = releasedAt.toISOString().replace(".000Z", "Z");
        const response = await this.transport.post(path, JSON.stringify(question), headers, deadline);
        const body = jsonObject(response.body);
        if (response.status !== 422 || body.field !== "key_id") return this.verify(action, question, response, body);
      }
    } catch (error) {
      const { message, code } = error as NodeJS.ErrnoException;
      return noAnswer(unreachable(message || code));
    }
    const detail = "The license server no longer signs with a key that this app knows. Update the app.";
    return noAnswer(refusal("unreachable", detail), 0, false);
  }

  private verify(action: Action, question: Fields, response: Response, body: Record<string, unknown>) {
    const signature = response.headers["seatledger-signature"];
    if (signature === undefined && !("valid" in body)) {
      const badInput = response.status === 400 || response.status === 422;
      return noAnswer(unreachable(`HTTP ${response.status}`), retryAfter(response), !badInput);
    }
    const message = Buffer.concat([Buffer.from(`${question.nonce}\n`), response.body]);
    const genuine =
      this.app.keys.signed(message, String(signature), "base64") &&
      body.action === action &&
      repeatedFields.every((name) => !(name in question) || body[name] === question[name]);
    return genuine ? readAnswer(body as unknown as AnswerJson, this.app) : noAnswer(refusal("bad_signature"));
  }
}

function unreachable(cause = "no answer"): Status {
  return refusal("unreachable", `The license server could not be reached (${cause}).`);
}

function jsonObject(data: Buffer): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(data.toString());
    return value && typeof value === "object" ? (value as Record<string, unknown>) : {};
  } catch {
    return {};
  }
}

function retryAfter(response: Response): number {
  const text = response.headers["retry-after"] ?? "";
  const ms = /^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - clock.wall();
  return ms > 0 ? Math.min(ms, MAX_RETRY_AFTER_MS) : 0;
}
