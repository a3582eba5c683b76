// Private files that several processes can share.
import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { clock } from "./clock.js";

// A lock is held for one write, so one this old was left by a process that was killed.
const STALE_LOCK_MS = 2000;

export function defaultStateDir(): string {
  const { LOCALAPPDATA, XDG_STATE_HOME = "" } = process.env;
  if (process.platform === "win32") return join(LOCALAPPDATA || join(homedir(), "AppData", "Local"), "seatledger");
  if (process.platform === "darwin") return join(homedir(), "Library", "Application Support", "seatledger");
  return join(isAbsolute(XDG_STATE_HOME) ? XDG_STATE_HOME : join(homedir(), ".local", "state"), "seatledger");
}

/**
 * Runs the work under a lock file, since Node has no locks of the operating system's. If the lock cannot be had by
 * the deadline, the work runs without it: another copy of the app must not hang this one, and writes are atomic anyway.
 */
export async function withLock<T>(path: string, deadline: number, work: () => T): Promise<T> {
  let lock = tryLock(path);
  while (lock === "busy" && clock.monotonic() < deadline) {
    await sleep(10);
    lock = tryLock(path);
  }
  try {
    return work();
  } finally {
    if (lock === "taken") remove(path);
  }
}

function tryLock(path: string): "taken" | "busy" | "impossible" {
  try {
    fs.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    const held = fs.statSync(path, { throwIfNoEntry: false });
    // A lock from the future is stale too: the clock has been turned back since.
    if (held && Math.abs(Date.now() - held.mtimeMs) > STALE_LOCK_MS) remove(path);
    fs.writeFileSync(path, "", { flag: "wx", mode: 0o600 });
    return "taken";
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    return code === "EEXIST" && syscall === "open" ? "busy" : "impossible";
  }
}

/** Writes a file so that a reader sees all of the old one or all of the new. */
export function replaceFile(path: string, data: Buffer): void {
  withDraft(path, data, (draft) => {
    for (let tries = 1; ; tries++) {
      try {
        return fs.renameSync(draft, path);
      } catch (error) {
        // Windows refuses to replace a file while a virus scanner reads it.
        if (process.platform !== "win32" || tries === 5) throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
      }
    }
  });
}

/** Writes a whole file, unless another process has done so first. */
export function createFile(path: string, data: Buffer): void {
  withDraft(path, data, (draft) => {
    try {
      fs.linkSync(draft, path);
    } catch {
      // Some file systems have no hard links.
      if (!fs.existsSync(path)) fs.renameSync(draft, path);
    }
  });
}

function withDraft(path: string, data: Buffer, publish: (draft: string) => void): void {
  fs.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const draft = `${path}.${randomUUID()}.tmp`;
  try {
    const descriptor = fs.openSync(draft, "wx", 0o600);
    try {
      fs.writeFileSync(descriptor, data);
      fs.fsyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
    publish(draft);
  } finally {
    remove(draft);
  }
}

function remove(path: string): void {
  try {
    fs.unlinkSync(path);
  } catch {
    // It is gone already, or will do no harm.
  }
}
