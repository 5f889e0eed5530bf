// Installs the built package in an empty folder, and runs the tests there, as a user's code. Arguments choose files.

import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const own = resolve(import.meta.dirname, "..");
const folder = mkdtempSync(join(tmpdir(), "meshcog-"));
const env = { ...process.env, MESHCOG_REPOSITORY: resolve(own, "../..") };
const run = (program, ...args) => execFileSync(program, args, { cwd: folder, env, stdio: "inherit" });

const { version, devDependencies } = JSON.parse(readFileSync(join(own, "package.json"), "utf8"));
const tools = ["three", "vite", "playwright-core"].map((name) => `${name}@${devDependencies[name]}`);
try {
  writeFileSync(join(folder, "package.json"), '{"type": "module"}');
  run("npm", "pack", "--silent", own);
  run("npm", "install", "--silent", "--prefer-offline", "--no-audit", `./meshcog-${version}.tgz`, ...tools);
  cpSync(import.meta.dirname, folder, { recursive: true });
  const all = readdirSync(folder).filter((name) => name.endsWith(".test.mjs"));
  run(process.execPath, "--test", "--test-reporter=spec", ...(process.argv.length > 2 ? process.argv.slice(2) : all));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true });
}
