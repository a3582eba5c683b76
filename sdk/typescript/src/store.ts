// The encrypted file that holds the key and the tokens.
import { createCipheriv, createDecipheriv, createHmac, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { clock } from "./clock.js";
import { replaceFile, withLock } from "./files.js";

const NONCE_SIZE = 12;
const TAG_SIZE = 16;

export interface State {
  readonly key: string;
  /** The id of the license that the key and the tokens belong to. */
  readonly license: string;
  /** The token from the last check. */
  readonly token: string;
  /** A borrowed or installed token. */
  readonly borrowed: string;
  /** The latest local time seen, in seconds. */
  readonly seen: number;
  /** The server's time less the local time, in seconds, at the last signed answer. */
  readonly offset: number;
}

export const emptyState: State = { key: "", license: "", token: "", borrowed: "", seen: 0, offset: 0 };

export class Store {
  private readonly path: string;
  private readonly secretKey: Buffer;
  /** A state that could not be written, and the file that it was to replace. */
  private unsaved: { state: State; file: Buffer } | null = null;

  constructor(stateDir: string, tenant: string, product: string, secret: string) {
    this.path = join(stateDir, `${tenant}.${product}.store`);
    this.secretKey = createHmac("sha256", secret).update(`seatledger store\n${tenant}\n${product}`).digest();
  }

  read(): State {
    return this.decode(this.readFile());
  }

  /** Changes the state under the lock. If it cannot be written, it is kept in memory. */
  update(change: (state: State) => State, deadline = clock.monotonic() + 5000): Promise<State> {
    return withLock(`${this.path}.busy`, deadline, () => {
      const file = this.readFile();
      const before = this.decode(file);
      const state = change(before);
      if (isDeepStrictEqual(state, before)) return state;
      try {
        replaceFile(this.path, this.encode(state));
        this.unsaved = null;
      } catch {
        this.unsaved = { state, file };
      }
      return state;
    });
  }

  private readFile(): Buffer {
    try {
      return readFileSync(this.path);
    } catch {
      return Buffer.alloc(0);
    }
  }

  /** A file that is missing, damaged or from another device counts as empty. */
  private decode(file: Buffer): State {
    if (this.unsaved?.file.equals(file)) return this.unsaved.state;
    try {
      const nonce = file.subarray(0, NONCE_SIZE);
      const decipher = createDecipheriv("aes-256-gcm", this.secretKey, nonce, { authTagLength: TAG_SIZE });
      decipher.setAuthTag(file.subarray(-TAG_SIZE));
      const text = Buffer.concat([decipher.update(file.subarray(NONCE_SIZE, -TAG_SIZE)), decipher.final()]);
      const saved = JSON.parse(text.toString()) as State;
      const names = Object.keys(emptyState) as (keyof State)[];
      return names.every((name) => typeof saved[name] === typeof emptyState[name]) ? saved : emptyState;
    } catch {
      return emptyState;
    }
  }

  private encode(state: State): Buffer {
    const nonce = randomBytes(NONCE_SIZE);
    const cipher = createCipheriv("aes-256-gcm", this.secretKey, nonce);
    return Buffer.concat([nonce, cipher.update(JSON.stringify(state)), cipher.final(), cipher.getAuthTag()]);
  }
}
