import assert from "node:assert/strict";
import { existsSync, utimesSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { startVendor, token } from "./vendor.mjs";

test("both builds export only the client", async () => {
  assert.deepEqual(Object.keys(await import("seatledger")), ["Client"]);
  assert.deepEqual(Object.keys(createRequire(import.meta.url)("seatledger")), ["Client"]);
});

test("wrong options are named", async (t) => {
  const vendor = await startVendor(t);
  const wrong = { url: "example", tenant: "../x", jwks: "{}", device: "a\nb", proxy: "socks5://x", ca: "x" };
  for (const [name, value] of Object.entries({ ...wrong, product: undefined, releasedAt: "2026-03-01T10:00" })) {
    assert.throws(() => vendor.client({ [name]: value }), new RegExp(`TypeError: ${name}`));
  }
});

test("a blank key, or an amount that is no number, is refused without a call", async (t) => {
  const vendor = await startVendor(t);
  const client = vendor.client();
  for (const key of [" \n", undefined]) assert.equal((await client.activate(key)).reason, "unknown_license");
  await client.activate("A");
  assert.equal((await client.consume("pages", NaN)).valid, false);
  assert.deepEqual(vendor.actions, ["activate", "check"]);
});

test("a release date is the start of its day", async (t) => {
  const client = (await startVendor(t)).client({ releasedAt: "2026-03-01" });
  assert.ok((await client.installToken(token({ support_expires_at: "2026-03-01T00:00:00Z" }))).valid);
  const ended = await client.installToken(token({ support_expires_at: "2026-02-28T23:59:59Z" }));
  assert.equal(ended.reason, "version_not_covered");
});

test("signed tokens with wrong claims are not stored", async (t) => {
  const client = (await startVendor(t)).client();
  for (const wrong of [{ alg: "none" }, { iss: "other" }, { exp: undefined }, { iat: Date.now() / 1000 + 86400 }]) {
    assert.equal((await client.installToken(token(wrong))).valid, false, Object.keys(wrong)[0]);
  }
  assert.equal((await client.status()).reason, "not_activated");
});

test("a token of another license replaces the stored key", async (t) => {
  const vendor = await startVendor(t);
  const client = vendor.client();
  await client.activate("TRIAL");
  vendor.respond = (call) => call.answer({ reason: "expired" });
  assert.ok((await client.installToken(`\ufeff${token({ sub: "id-BOUGHT" })}\r\n`)).valid);
  assert.ok((await client.status()).valid);
});

test("a late refusal of the former key changes nothing", async (t) => {
  const vendor = await startVendor(t);
  const client = vendor.client();
  await client.activate("A");
  vendor.respond = async (late) => {
    vendor.respond = (call) => call.answer();
    await vendor.client().activate("B");
    late.answer({ reason: "revoked" });
  };
  assert.equal((await client.status()).reason, "revoked");
  vendor.goDown();
  assert.ok((await client.status()).valid);
});

test("a proxy that names another product removes no token", async (t) => {
  const vendor = await startVendor(t);
  const client = vendor.client();
  await client.activate("A");
  vendor.respond = (call) => call.answer({ reason: "wrong_product" });
  assert.equal((await client.status()).reason, "wrong_product");
  vendor.goDown();
  assert.ok((await client.status()).valid);
});

test("a store that cannot be written lasts for the process", async (t) => {
  const vendor = await startVendor(t);
  const stateDir = join(vendor.stateDir, "file");
  writeFileSync(stateDir, "");
  const client = vendor.client({ stateDir });
  assert.ok((await client.activate("A")).valid);
  vendor.goDown();
  assert.ok((await client.status()).valid);
});

test("the lock of a killed process is taken over", async (t) => {
  const vendor = await startVendor(t);
  const lock = join(vendor.stateDir, "acme.app.store.busy");
  for (const minutes of [-1, 60]) {
    const made = new Date(Date.now() + minutes * 60_000);
    writeFileSync(lock, "");
    utimesSync(lock, made, made);
    assert.ok((await vendor.client().activate("A")).valid);
    assert.ok(!existsSync(lock));
  }
});

test("a hold gives its seat back once, and leaves no exit listener", async (t) => {
  const vendor = await startVendor(t);
  vendor.respond = (call) => call.answer({ floating: true });
  const client = vendor.client();
  await client.activate("A");
  const listeners = process.listenerCount("beforeExit");
  const held = await client.hold();
  await held[Symbol.asyncDispose]();
  assert.equal(vendor.actions.at(-1), "deactivate");
  await held.release();
  assert.equal(vendor.actions.filter((action) => action === "deactivate").length, 1);
  assert.equal(process.listenerCount("beforeExit"), listeners);
});
