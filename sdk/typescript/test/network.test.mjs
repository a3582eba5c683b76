import assert from "node:assert/strict";
import dns from "node:dns";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { proxyFromEnvironment } from "../dist/esm/proxy.js";
import { startVendor } from "./vendor.mjs";

async function activated(t) {
  const vendor = await startVendor(t);
  assert.ok((await vendor.client().activate("A")).valid);
  return vendor;
}

async function assertOfflineInTime(client) {
  const start = Date.now();
  const { valid, offline } = await client.status();
  assert.ok(Date.now() - start < 3000);
  assert.deepEqual({ valid, offline }, { valid: true, offline: true });
}

test("a lookup that hangs", async (t) => {
  const vendor = await activated(t);
  const lookup = t.mock.method(dns, "lookup", () => undefined);
  await assertOfflineInTime(vendor.client({ url: vendor.url.replace("127.0.0.1", "localhost") }));
  assert.equal(lookup.mock.callCount(), 1);
});

test("a server that drips bytes", async (t) => {
  const vendor = await activated(t);
  vendor.respond = async ({ response }) => {
    for (let sent = 0; sent < 100 && !response.destroyed; sent++) await sleep(100, response.write(" "));
  };
  await assertOfflineInTime(vendor.client());
});

test("an answer over a megabyte is none", async (t) => {
  const vendor = await activated(t);
  vendor.respond = (call) => call.answer({ padding: "x".repeat(1 << 20) });
  await assertOfflineInTime(vendor.client());
});

test("an answer cut short is an outage", async (t) => {
  const vendor = await startVendor(t);
  vendor.respond = ({ response }) =>
    response.socket.end("HTTP/1.1 200 OK\r\nContent-Length: 99\r\nSeatledger-Signature: AAAA\r\n\r\n{");
  assert.equal((await vendor.client().activate("A")).reason, "unreachable");
});

test("a redirect is not followed", async (t) => {
  const vendor = await activated(t);
  vendor.respond = ({ response }) => response.writeHead(307, { Location: `${vendor.url}/elsewhere` }).end();
  await assertOfflineInTime(vendor.client());
  assert.ok(!vendor.actions.includes("elsewhere"));
});

test("the environment picks the proxy", () => {
  const pick = (url, NO_PROXY) =>
    proxyFromEnvironment(new URL(url), { HTTPS_PROXY: "secure.test:1", http_proxy: "http://plain.test:2", NO_PROXY })
      ?.host;
  assert.equal(pick("http://a.example.test"), "plain.test:2");
  assert.equal(pick("http://127.0.0.1:8080"), undefined);
  for (const entry of ["*", "example.test", ".example.test", "*.example.test", "x, A.example.test:443"]) {
    assert.equal(pick("https://a.example.test", entry), undefined, entry);
  }
  for (const entry of ["", "ample.test", "a.example.test:8443", "b.example.test,"]) {
    assert.equal(pick("https://a.example.test", entry), "secure.test:1", entry);
  }
});
