// The messages between CogLoader and its worker. Each job has a port of its own.

import type { Failure } from "./error.js";
import type { Bytes, UnpackOptions } from "./types.js";

export interface Job {
  module: WebAssembly.Module;
  cog: Bytes;
  options: Omit<UnpackOptions, "files" | "onWarning">;
  wantsFiles: boolean;
  port: MessagePort;
}

export type FromWorker =
  | { type: "find"; path: string; port: MessagePort }
  | { type: "warning"; warning: string }
  | { type: "done"; file: Uint8Array<ArrayBuffer> }
  | { type: "failed"; failure: Failure };
