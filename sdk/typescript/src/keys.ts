// The public keys that ship in the app.
import { createPublicKey, type JsonWebKey, type KeyObject, verify } from "node:crypto";

export class Keys {
  readonly ids: string[];
  private readonly keys: KeyObject[];

  constructor(jwks: string) {
    const advice = "get it with `seatledger signing-key jwks`";
    try {
      const all = (JSON.parse(jwks) as { keys: JsonWebKey[] }).keys;
      const usable = all.filter((key) => key.kty === "OKP" && key.crv === "Ed25519" && typeof key.kid === "string");
      this.ids = usable.map((key) => key.kid as string);
      this.keys = usable.map((key) => createPublicKey({ key, format: "jwk" }));
    } catch (cause) {
      throw new TypeError(`jwks must be the text of jwks.json; ${advice}`, { cause });
    }
    if (this.keys.length === 0) throw new TypeError(`jwks has no Ed25519 key; ${advice}`);
  }

  /** Reports whether any of the keys made the signature. */
  signed(message: Buffer, signature: string, encoding: "base64" | "base64url"): boolean {
    const bytes = Buffer.from(signature, encoding);
    // The decoder skips stray characters and spare bits, which would let an altered signature pass.
    return bytes.toString(encoding) === signature && this.keys.some((key) => verify(null, message, key, bytes));
  }
}
