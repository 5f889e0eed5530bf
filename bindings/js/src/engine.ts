// Loads a WebAssembly module, and lends instances of it.

import { type Reply, type Request, Session } from "./session.js";
import type { ModuleSource } from "./types.js";

/** An instance's memory never shrinks, so one that has grown past this is dropped for the garbage collector. */
const MOST_IDLE_BYTES = 32 << 20;

async function compile(source: ModuleSource): Promise<WebAssembly.Module> {
  if (source instanceof WebAssembly.Module) return source;
  if (typeof source !== "string" && !(source instanceof URL)) return WebAssembly.compile(source as BufferSource);
  // Bundlers would try to resolve an import of this.
  const files = globalThis.process?.getBuiltinModule?.("node:fs/promises");
  if (files && String(source).startsWith("file:")) return WebAssembly.compile(await files.readFile(new URL(source)));
  const response = await fetch(source);
  if (!response.ok) throw new Error(`meshcog could not load ${source}: status ${response.status}`);
  const canStream = response.headers.get("Content-Type") === "application/wasm";
  return canStream ? WebAssembly.compileStreaming(response) : WebAssembly.compile(await response.arrayBuffer());
}

export class Engine {
  readonly #usualSource: () => ModuleSource;
  #module: Promise<WebAssembly.Module> | undefined;
  #idle: Session | undefined;

  constructor(usualSource: () => ModuleSource) {
    this.#usualSource = usualSource;
  }

  /** The compiled module. A load that failed is tried again by the next call. */
  load(source?: ModuleSource): Promise<WebAssembly.Module> {
    if (source || !this.#module) {
      const module = compile(source ?? this.#usualSource());
      this.#module = module;
      this.#idle = undefined;
      module.catch(() => {
        if (this.#module === module) this.#module = undefined;
      });
    }
    return this.#module;
  }

  /** `work` has an instance to itself until it ends, also while it waits. */
  async lend<Result>(work: (session: Session) => Result | Promise<Result>): Promise<Result> {
    const module = await this.load();
    const idle = this.#idle;
    this.#idle = undefined;
    const session = idle ?? new Session(await WebAssembly.instantiate(module));
    try {
      return await work(session);
    } finally {
      if (session.finish(MOST_IDLE_BYTES)) this.#idle = session;
    }
  }

  ask<Report>(request: Request): Promise<Reply<Report>> {
    return this.lend((session) => session.ask<Report>(request));
  }
}
