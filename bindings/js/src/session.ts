// Talks to one instance of a WebAssembly module. ../wasm/src/lib.rs is the other side.

import { CogError, type Failure } from "./error.js";
import type { Bytes, Files } from "./types.js";

interface Exports {
  memory: WebAssembly.Memory;
  argument(length: number): number;
  call(): number;
  forget(): void;
}

export interface Request {
  verb: string;
  input?: Bytes;
  cog?: Bytes;
  entry?: string;
  name?: string;
  format?: string;
  files?: Files;
  /** The command's flags. The library knows which there are. */
  settings?: object;
}

export interface Reply<Report> {
  report: Report;
  arrays: ArrayBuffer[];
}

export function bytesOf(bytes: Bytes): Uint8Array {
  if (ArrayBuffer.isView(bytes)) {
    return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }
  // `instanceof` would refuse a buffer from another frame.
  if (Object.prototype.toString.call(bytes) === "[object ArrayBuffer]") {
    return new Uint8Array(bytes);
  }
  throw new CogError({ kind: "invalid-argument", message: "the contents of a file must be a Uint8Array or an ArrayBuffer" });
}

export function entriesOf(files: Files): Iterable<[string, Bytes]> {
  return files instanceof Map ? files : Object.entries(files);
}

/** Names and values by turns. */
function stringsOf({ files = {}, settings = {}, ...fields }: Request): Uint8Array[] {
  const encoder = new TextEncoder();
  const strings: Uint8Array[] = [];
  const add = (name: string, value: Uint8Array): void => void strings.push(encoder.encode(name), value);
  for (const [name, value] of Object.entries(fields)) {
    if (name === "input" || name === "cog") add(name, bytesOf(value as Bytes));
    else if (value !== undefined) add(name, encoder.encode(String(value)));
  }
  for (const [name, value] of Object.entries(settings)) {
    if (value !== undefined) add(`option:${name}`, encoder.encode(String(value)));
  }
  for (const [name, bytes] of entriesOf(files)) add(`file:${name}`, bytesOf(bytes));
  return strings;
}

export class Session {
  readonly #exports: Exports;
  #hasStopped = false;

  constructor(instance: WebAssembly.Instance) {
    this.#exports = instance.exports as unknown as Exports;
  }

  ask<Report = null>(request: Request): Reply<Report> {
    const [errorText, reportText, ...arrays] = this.#exchange(stringsOf(request));
    const parse = (text: ArrayBuffer): unknown => JSON.parse(new TextDecoder().decode(text));
    const failure = parse(errorText) as Failure | null;
    if (failure) throw new CogError(failure);
    return { report: parse(reportText) as Report, arrays };
  }

  /** Frees what the module holds, and says whether it is fit for more work and has grown to at most `mostBytes`. */
  finish(mostBytes: number): boolean {
    if (this.#hasStopped || this.#exports.memory.buffer.byteLength > mostBytes) return false;
    this.#exports.forget();
    return true;
  }

  #exchange(strings: Uint8Array[]): ArrayBuffer[] {
    // Any call may replace `memory.buffer`. Addresses come back signed.
    const { memory, argument, call } = this.#exports;
    try {
      for (const string of strings) {
        const address = argument(string.length) >>> 0;
        new Uint8Array(memory.buffer, address, string.length).set(string);
      }
      const start = call() >>> 0;
      const directory = new Uint32Array(memory.buffer, start);
      return Array.from({ length: directory[0] }, (_, k) => {
        const address = directory[1 + 2 * k];
        return memory.buffer.slice(address, address + directory[2 + 2 * k]);
      });
    } catch (cause) {
      this.#hasStopped = true;
      throw new CogError({ kind: "aborted", message: "meshcog stopped, most likely for lack of memory" }, { cause });
    }
  }
}
