// The machine id, and the device id that is made from it.
import { execFileSync } from "node:child_process";
import { createHmac, randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createFile, replaceFile } from "./files.js";

export function deviceId(machine: string, tenant: string, product: string): string {
  return createHmac("sha256", machine).update(`seatledger device\n${tenant}\n${product}`).digest("hex").slice(0, 32);
}

export function machineId(stateDir: string): string {
  return usable(system.id()) || randomId(join(stateDir, "machine-id"));
}

/** Returns the id in its normal form, or "" if it is a placeholder that many machines have. */
export function usable(text: string): string {
  const id = text.trim().toLowerCase();
  return /^(uninitialized|[0{}-]*)$/.test(id) ? "" : id;
}

export const system = {
  /** Returns the operating system's id, or "" if it has none. Tests replace this function. */
  id(): string {
    if (process.platform === "win32") {
      // The full path keeps a reg.exe in the working folder from being run.
      // A 32-bit Node needs /reg:64 to see the value.
      const reg = join(process.env.SystemRoot ?? "C:\\Windows", "System32", "reg.exe");
      return parseReg(run(reg, ["query", "HKLM\\SOFTWARE\\Microsoft\\Cryptography", "/v", "MachineGuid", "/reg:64"]));
    }
    if (process.platform === "darwin") {
      return parseIoreg(run("/usr/sbin/ioreg", ["-rd1", "-c", "IOPlatformExpertDevice"]));
    }
    return linuxId("/");
  },
};

export function parseReg(output: string): string {
  return /^\s*MachineGuid[ \t]+REG_SZ[ \t]+(\S+)/im.exec(output)?.[1] ?? "";
}

export function parseIoreg(output: string): string {
  return /"IOPlatformUUID"\s*=\s*"([^"]*)"/.exec(output)?.[1] ?? "";
}

export function linuxId(root: string): string {
  // An image often has an id baked in, which all of its containers would share.
  const markers = [".dockerenv", "run/.containerenv"];
  if (process.env.KUBERNETES_SERVICE_HOST || markers.some((marker) => existsSync(join(root, marker)))) return "";
  return readId(join(root, "etc/machine-id")) || readId(join(root, "var/lib/dbus/machine-id"));
}

function run(program: string, args: string[]): string {
  try {
    return execFileSync(program, args, { encoding: "utf8", stdio: "pipe", timeout: 10_000, windowsHide: true });
  } catch {
    return "";
  }
}

function readId(path: string): string {
  try {
    return usable(readFileSync(path, "utf8"));
  } catch {
    return "";
  }
}

function randomId(path: string): string {
  try {
    const fresh = Buffer.from(`${randomBytes(16).toString("hex")}\n`);
    if (!existsSync(path)) createFile(path, fresh);
    if (!readId(path)) replaceFile(path, fresh);
    return usable(readFileSync(path, "utf8"));
  } catch (cause) {
    // An id that is not kept would take another seat at each start.
    const advice = "pass another stateDir, or a device";
    throw new Error(`this system has no machine id, and ${path} cannot be written; ${advice}`, { cause });
  }
}
