// Runs the Khronos validator on every GLB and glTF in a folder, and fails on any error or on an empty folder.
import console from "node:console";
import { readdir, readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import process from "node:process";

/** @typedef {{ code: string, message: string, severity: number }} Message */
/** @typedef {{ issues: { numErrors: number, messages: Message[] } }} Report */

/** @type {{ validateBytes(bytes: Uint8Array): Promise<Report> }} */
const validator = createRequire(import.meta.url)("gltf-validator");

/** @type {string} */
const folder = process.argv[2];
const names = await readdir(folder);
let errors = 0;
for (const name of names) {
  const { issues } = await validator.validateBytes(new Uint8Array(await readFile(join(folder, name))));
  errors += issues.numErrors;
  for (const { code, message } of issues.messages.filter(({ severity }) => severity <= 1)) {
    console.log(`${name}: ${code}: ${message}`);
  }
}
console.log(`${names.length} files, ${errors} errors`);
process.exitCode = errors > 0 || names.length === 0 ? 1 : 0;
