// Builds the package twice, as ES modules and as CommonJS, each with its types.
import { execFileSync } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";

const compiler = createRequire(import.meta.url).resolve("typescript/bin/tsc");
const tsc = (...flags) => execFileSync(process.execPath, [compiler, ...flags], { stdio: "inherit" });

rmSync("dist", { recursive: true, force: true });
tsc();
tsc("--module", "CommonJS", "--moduleResolution", "Node10", "--outDir", "dist/cjs");
// Without this, Node would read these files as ES modules, like the rest of the package.
writeFileSync("dist/cjs/package.json", '{ "type": "commonjs" }\n');
