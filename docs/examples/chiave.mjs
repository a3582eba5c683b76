#!/usr/bin/env node
// A Chiave client that takes one license through its life. Needs Node 18 and no packages.
//
// CHIAVE_URL       the base URL, such as http://127.0.0.1:8080/api/v1/TENANT
// CHIAVE_API_KEY   from: seatledger credential create --kind chiave
// CHIAVE_PRODUCT   a slug; default the tenant's default product
// CHIAVE_MACHINE   default example-machine

// Returns a function that gives a call's HTTP status and decoded answer. A refusal is an answer too.
function client(baseUrl, apiKey) {
  const headers = { "Content-Type": "application/json" };
  if (apiKey) headers.Authorization = `Bearer ${apiKey}`;
  return async (path, fields) => {
    const response = await fetch(`${baseUrl.replace(/\/$/, "")}/licenses${path}`, {
      method: fields ? "POST" : "GET",
      headers,
      body: JSON.stringify(fields),
      signal: AbortSignal.timeout(20_000),
    });
    return { status: response.status, answer: await response.json() };
  };
}

function expect(step, { status, answer }, wantedStatus, wanted = {}) {
  if (status !== wantedStatus || Object.entries(wanted).some(([name, value]) => answer[name] !== value)) {
    throw new Error(`${step}: wanted HTTP ${wantedStatus} with ${JSON.stringify(wanted)}, got HTTP ${status} with ${JSON.stringify(answer)}`);
  }
  console.log(`${step}: ok`);
  return answer;
}

async function main({ CHIAVE_URL: url, CHIAVE_API_KEY: apiKey, CHIAVE_PRODUCT: product, CHIAVE_MACHINE: machine }) {
  if (!url || !apiKey) throw new Error("set CHIAVE_URL and CHIAVE_API_KEY");
  // The API key belongs on your own server. The app that you ship needs none.
  const shop = client(url, apiKey);
  const app = client(url);

  const order = { customer_email: "buyer@example.com", product_slug: product, expiration_days: 30 };
  const key = expect("create", await shop("", order), 201, { status: "ACTIVE" }).license_key;
  const named = { license_key: key };
  const seat = { ...named, machine_id: machine || "example-machine" };

  expect("validate", await app("/validate", named), 200, { valid: true, can_activate: true });
  expect("activate", await app("/activate", { ...seat, machine_name: "Front desk" }), 200, { reactivated: false });
  expect("activate again", await app("/activate", seat), 200, { reactivated: true });
  expect("one too many", await app("/activate", { ...named, machine_id: "spare" }), 403);
  expect("info", await shop(`/${encodeURIComponent(key)}`), 200, { activation_count: 1, license_type: "SUBSCRIPTION" });
  expect("deactivate", await app("/deactivate", seat), 200, { deactivated: true });
  expect("revoke", await shop("/revoke", named), 200, { already_revoked: false });
  expect("validate again", await app("/validate", named), 200, { valid: false, status: "REVOKED" });
}

await main(process.env).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
