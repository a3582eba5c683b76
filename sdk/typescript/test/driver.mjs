// Lets the conformance suite drive the SDK: one JSON command a line in, one answer a line out.
import { createInterface } from "node:readline";
import { clock } from "../dist/esm/clock.js";
import { Client } from "../dist/esm/index.js";
import { system } from "../dist/esm/machine.js";

const realSystemId = system.id;
const changes = [];
let client, held;

const snakeCase = (object) =>
  Object.fromEntries(
    Object.entries(object).map(([name, value]) => [name.replace(/[A-Z]/g, "_$&").toLowerCase(), value]),
  );

function encode(status) {
  const meters = Object.entries(status.meters).map(([name, meter]) => [name, snakeCase(meter)]);
  return { ...snakeCase(status), meters: Object.fromEntries(meters) };
}

async function hold(onChange) {
  held = await client.hold({ onChange });
  return encode(held.status);
}

const commands = {
  new({ state_dir: stateDir, released_at: releasedAt, machine_id: machineId, ...options }) {
    system.id = typeof machineId === "string" ? () => machineId : realSystemId;
    try {
      client = new Client({ ...options, stateDir, releasedAt });
      return { device: client.device };
    } catch (error) {
      return { error: error.message };
    }
  },
  clock({ offset }) {
    clock.wall = () => Date.now() + offset * 1000;
  },
  activate: ({ key }) => client.activate(key).then(encode),
  start_trial: () => client.startTrial().then(encode),
  status: () => client.status().then(encode),
  consume: ({ meter, amount }) => client.consume(meter, amount).then(encode),
  deactivate: () => client.deactivate().then(encode),
  borrow: ({ seconds }) => client.borrow(seconds).then(encode),
  install_token: ({ token }) => client.installToken(token).then(encode),
  offline_request: async ({ key }) => ({ code: await client.offlineRequest(key) }),
  hold: () => hold((status) => changes.push(status)),
  hold_with_failing_callback: () =>
    hold((status) => {
      changes.push(status);
      throw new Error("the app's callback failed");
    }),
  changes: () => ({ changes: changes.map(encode) }),
  release: () => held.release(),
};

for await (const line of createInterface({ input: process.stdin })) {
  const command = JSON.parse(line);
  console.log(JSON.stringify((await commands[command.do](command)) ?? {}));
}
