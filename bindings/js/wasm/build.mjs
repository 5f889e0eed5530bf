// Builds dist/decoder.wasm and dist/encoder.wasm, or only the one that is named.

import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";

const TARGET = "wasm32-unknown-unknown";
const STACK_BYTES = 4 << 20;
/** For the step that optimises the whole module. At opt-level z alone, even the steps of iterators would stay calls. */
const LAST_STEP = ["-Cllvm-args=--inline-threshold=50", "-Cstrip=symbols", "-Clink-arg=--compress-relocations"];
const here = import.meta.dirname;

const ADVICE = `No Rust here can build for ${TARGET}. Install one of these:
  rustup component add rust-src
  apt-get install rustc-web cargo-web rust-web-src lld-22`;

/**
 * A Rust that has the source of its standard library. Rebuilding that without panic messages makes the modules much
 * smaller, and needs no installed target.
 * @returns {{ rustc: string, cargo: string, linker: string | undefined }}
 */
function toolchain() {
  for (const folder of ["", "/usr/bin/"]) {
    const rustc = `${folder}rustc`;
    const [root, libraries] = (output(rustc, "--print", "sysroot", "--print", "target-libdir") ?? "").split("\n");
    if (libraries && existsSync(join(root, "lib/rustlib/src/rust/library"))) {
      const hasLinker = ["rust-lld", "rust-lld.exe"].some((name) => existsSync(join(libraries, "../bin", name)));
      const linker = hasLinker ? undefined : ["wasm-ld-22", "wasm-ld"].find((name) => output(name, "--version"));
      return { rustc, cargo: `${folder}cargo`, linker };
    }
  }
  console.error(ADVICE);
  process.exit(1);
}

/**
 * @param {string} program
 * @param {string[]} args
 * @returns {string | undefined} what it prints, if it runs
 */
function output(program, ...args) {
  const result = spawnSync(program, args, { encoding: "utf8" });
  return result.status === 0 ? result.stdout : undefined;
}

const { rustc, cargo, linker } = toolchain();
const flags = ["-Zunstable-options", "-Cpanic=immediate-abort", `-Clink-arg=-zstack-size=${STACK_BYTES}`];
const env = {
  ...process.env,
  RUSTC: rustc,
  RUSTC_BOOTSTRAP: "1",
  CARGO_TARGET_DIR: join(here, "target"),
  CARGO_ENCODED_RUSTFLAGS: flags.join("\x1f"),
  CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER: process.env.CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER ?? linker,
};

// The modules get the versions that meshcog is tested with.
copyFileSync(join(here, "../../../Cargo.lock"), join(here, "Cargo.lock"));
execFileSync(cargo, ["update", "--quiet", "crc32fast"], { cwd: here, env, stdio: "inherit" });
mkdirSync(join(here, "../dist"), { recursive: true });
for (const name of process.argv.length > 2 ? process.argv.slice(2) : ["decoder", "encoder"]) {
  const standardLibrary = ["-Zbuild-std=std,panic_abort", "-Zbuild-std-features=optimize_for_size"];
  const args = ["rustc", "--profile", "module", "--target", TARGET, "--features", name, ...standardLibrary];
  execFileSync(cargo, [...args, "--", ...LAST_STEP], { cwd: here, env, stdio: "inherit" });
  copyFileSync(join(here, "target", TARGET, "module/meshcog_wasm.wasm"), join(here, `../dist/${name}.wasm`));
}
