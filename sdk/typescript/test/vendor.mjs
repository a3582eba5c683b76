// A stand-in for the server, for faults that the conformance suite cannot make with the real one.
import { generateKeyPairSync, sign } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { Client } from "seatledger";

const { privateKey, publicKey } = generateKeyPairSync("ed25519");
const jwks = JSON.stringify({ keys: [{ ...publicKey.export({ format: "jwk" }), kid: "0123456789" }] });

export function token({ alg = "EdDSA", ...changes } = {}) {
  const now = Math.floor(Date.now() / 1000);
  const claims = { iss: "acme", sub: "id-A", product: "app", device: "pc", iat: now, exp: now + 600, ...changes };
  const signed = [{ alg }, claims].map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  return `${signed}.${sign(null, Buffer.from(signed), privateKey).toString("base64url")}`;
}

export function temporaryFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), "seatledger-"));
  t.after(() => rmSync(folder, { recursive: true }));
  return folder;
}

function answer({ action, question, response }, { reason, floating = false, padding } = {}) {
  const id = `id-${question.key}`;
  const body = JSON.stringify({
    ...question,
    action,
    valid: !reason,
    reason,
    detail: padding,
    at: new Date(),
    license: { id, product: "app", floating },
    seat: { lease_seconds: floating ? 60 : null },
    token: action === "check" && !floating ? token({ sub: id }) : "",
  });
  const signature = sign(null, Buffer.from(`${question.nonce}\n${body}`), privateKey);
  response.setHeader("Seatledger-Signature", signature.toString("base64")).end(body);
}

/** Set `respond` on the result to change what the server does with a call. */
export async function startVendor(t) {
  const server = createServer(async (request, response) => {
    const call = { action: request.url.split("/").pop(), question: await json(request), response };
    vendor.actions.push(call.action);
    vendor.respond({ ...call, answer: (options) => answer(call, options) });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => {
    server.close();
    server.closeAllConnections();
  });
  const url = `http://127.0.0.1:${server.address().port}`;
  const options = { url, tenant: "acme", product: "app", jwks, device: "pc", stateDir: temporaryFolder(t) };
  const vendor = {
    ...options,
    actions: [],
    respond: (call) => call.answer(),
    client: (changes) => new Client({ ...options, ...changes }),
    goDown: () => (vendor.respond = ({ response }) => response.writeHead(503).end()),
  };
  return vendor;
}
