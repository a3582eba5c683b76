#!/usr/bin/env node
// A Licentra client that asks whether this device may run. Needs Node 18 and no packages.
//
// Usage: licentra.mjs LICENSE_KEY [HWID]
// Exits 0 if the license is valid, 1 if it is not, and 2 if the server gave no verdict.
//
// LICENTRA_APP_ID, LICENTRA_SECRET   from: seatledger credential create --kind licentra --product SLUG
// LICENTRA_URL                       default http://127.0.0.1:8080

// What this throws says nothing of the license, so an app should keep its last answer and ask again later.
async function ask(baseUrl, question) {
  const response = await fetch(baseUrl.replace(/\/$/, "") + "/api/licenses/validate", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(question),
    signal: AbortSignal.timeout(20_000),
  });
  const answer = await response.json();
  if (answer.success) return answer.data;
  const wait = response.headers.get("Retry-After");
  throw new Error(`HTTP ${response.status}: ${answer.message}${wait ? ` (retry in ${wait} s)` : ""}`);
}

async function main(licenseKey, hwid) {
  if (!licenseKey) throw new Error("usage: licentra.mjs LICENSE_KEY [HWID]");
  const { LICENTRA_URL: url, LICENTRA_APP_ID: appId, LICENTRA_SECRET: apiSecret } = process.env;
  const { valid, reason, license } = await ask(url || "http://127.0.0.1:8080", { appId, apiSecret, licenseKey, hwid });
  if (!valid) {
    console.log(`refused: ${reason}`);
    return 1;
  }
  console.log(`valid: ${license.hwids.length} of ${license.hwidLimit} devices, expires ${license.expiryDate ?? "never"}`);
  return 0;
}

process.exitCode = await main(...process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  return 2;
});
