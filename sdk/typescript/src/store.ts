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
  private unsaved: State | null = null;

  constructor(stateDir: string, tenant: string, product: string, secret: string) {
    this.path = join(stateDir, `${tenant}.${product}.store`);
    this.secretKey = createHmac("sha256", secret).update(`seatledger store\n${tenant}\n${product}`).digest();
  }

  /** A file that is missing, damaged or from another device counts as empty. */
  read(): State {
    if (this.unsaved) return this.unsaved;
    try {
      const data = readFileSync(this.path);
      const nonce = data.subarray(0, NONCE_SIZE);
      const decipher = createDecipheriv("aes-256-gcm", this.secretKey, nonce, { authTagLength: TAG_SIZE });
      decipher.setAuthTag(data.subarray(-TAG_SIZE));
      const text = Buffer.concat([decipher.update(data.subarray(NONCE_SIZE, -TAG_SIZE)), decipher.final()]);
      return { ...emptyState, ...(JSON.parse(text.toString()) as Partial<State>) };
    } catch {
      return emptyState;
    }
  }

  /** Changes the state under the lock. If it cannot be written, it lasts as long as the process. */
  update(change: (state: State) => State, deadline = clock.monotonic() + 5000): Promise<State> {
    return withLock(`${this.path}.busy`, deadline, () => {
      const before = this.read();
      const state = change(before);
      if (!isDeepStrictEqual(state, before)) this.write(state);
      return state;
    });
  }

  private write(state: State): void {
    const nonce = randomBytes(NONCE_SIZE);
    const cipher = createCipheriv("aes-256-gcm", this.secretKey, nonce);
    const data = Buffer.concat([nonce, cipher.update(JSON.stringify(state)), cipher.final(), cipher.getAuthTag()]);
    try {
      replaceFile(this.path, data);
      this.unsaved = null;
    } catch {
      this.unsaved = state;
    }
  }
}
