// The code that an air-gapped machine shows, for the portal to turn into a token.
import { createHash } from "node:crypto";
import type { App } from "./app.js";

const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

export function requestCode(app: App, key: string): string {
  // A line break in a pasted key would be read as the end of the field.
  const text = Buffer.from(
    [app.product, key.replace(/\s+/g, " "), app.device, app.keys.ids[0]?.slice(0, 8)].join("\n"),
  );
  const bytes = [...text, ...createHash("sha256").update(text).digest().subarray(0, 4)];
  const bits = bytes.map((byte) => byte.toString(2).padStart(8, "0")).join("");
  const code = bits.replace(/.{1,5}/g, (group) => BASE32.charAt(parseInt(group.padEnd(5, "0"), 2)));
  return `SL1${code.replace(/.{1,8}/g, "-$&")}`;
}
