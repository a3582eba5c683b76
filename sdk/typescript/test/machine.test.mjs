import assert from "node:assert/strict";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { linuxId, machineId, parseIoreg, parseReg, system, usable } from "../dist/esm/machine.js";
import { temporaryFolder } from "./vendor.mjs";

const guid = "4C4C4544-0042-3510-8051-B4C04F4E3332";

function write(root, name, text) {
  mkdirSync(dirname(join(root, name)), { recursive: true });
  writeFileSync(join(root, name), text);
}

test("reg.exe's output gives the GUID", () => {
  const heading = "\r\nHKEY_LOCAL_MACHINE\\SOFTWARE\\Microsoft\\Cryptography\r\n";
  assert.equal(parseReg(`${heading}    MachineGuid    REG_SZ    ${guid}\r\n\r\n`), guid);
  assert.equal(parseReg(`${heading}    MachineGuid    REG_SZ    \r\nEnd of search\r\n`), "");
  assert.equal(parseReg("ERROR: The system was unable to find the specified registry key or value.\r\n"), "");
});

test("ioreg's output gives the UUID", () => {
  const output = `+-o Mac14,2  <class IOPlatformExpertDevice, id 0x100000211, registered, matched, active>
    {
      "IOPlatformSerialNumber" = "C02XXXXXXXXX"
      "IOPlatformUUID" = "${guid}"
    }`;
  assert.equal(parseIoreg(output), guid);
  assert.equal(parseIoreg(output.replace("UUID", "Other")), "");
});

test("placeholders count as no id", () => {
  for (const text of ["", "\n", "uninitialized\n", "0".repeat(32), "00000000-0000-0000-0000-000000000000"]) {
    assert.equal(usable(text), "", text);
  }
  assert.equal(usable(" 0A0\n"), "0a0");
});

test("Linux falls back on D-Bus, and has no id in a container", (t) => {
  const root = temporaryFolder(t);
  delete process.env.KUBERNETES_SERVICE_HOST;
  write(root, "etc/machine-id", "uninitialized\n");
  write(root, "var/lib/dbus/machine-id", "bb\n");
  assert.equal(linuxId(root), "bb");
  write(root, "etc/machine-id", "aa\n");
  assert.equal(linuxId(root), "aa");
  for (const marker of [".dockerenv", "run/.containerenv"]) {
    write(root, marker, "");
    assert.equal(linuxId(root), "", marker);
    rmSync(join(root, marker));
  }
  process.env.KUBERNETES_SERVICE_HOST = "set";
  assert.equal(linuxId(root), "");
});

test("an empty random id is replaced once", (t) => {
  const folder = temporaryFolder(t);
  t.mock.method(system, "id", () => "");
  write(folder, "machine-id", "");
  const first = machineId(folder);
  assert.match(first, /^[0-9a-f]{32}$/);
  assert.equal(machineId(folder), first);
  assert.equal(readFileSync(join(folder, "machine-id"), "utf8").trim(), first);
});

test("a random id that cannot be kept is an error", (t) => {
  const folder = temporaryFolder(t);
  t.mock.method(system, "id", () => "");
  write(folder, "file", "");
  assert.throws(() => machineId(join(folder, "file")), /stateDir/);
});
