// Opens .cog files. This loads only the module that decodes.

import { decoder } from "./decoder.js";
import type { Session } from "./session.js";
import type { ArchiveInfo, Batch, Bytes, Files, FindFile, Header, Info, Limits } from "./types.js";
import type { ModuleSource, OpenOptions, Triangles, UnpackOptions } from "./types.js";

export { CogError, type ErrorKind, type Failure } from "./error.js";
export type * from "./types.js";

/** So many missing files are asked for at once. A mesh chooses how many it names. */
const MOST_PENDING_FILES = 8;

/** Loads the module now and not at its first use, or from another place than beside this script. */
export async function init(source?: ModuleSource): Promise<void> {
  await decoder.load(source);
}

/** The file that was packed, or the same mesh or scene in another format. */
export function unpack(cog: Bytes, options: UnpackOptions = {}): Promise<Uint8Array<ArrayBuffer>> {
  const { format, entry, files, name = "mesh", onWarning, ...settings } = options;
  return decoder.lend(async (session) => {
    if (format === undefined) {
      return new Uint8Array(session.ask({ verb: "original", input: cog, entry, settings }).arrays[0]);
    }
    session.ask({ verb: "open", input: cog, entry, format, settings });
    if (files && entry === undefined) await giveFiles(session, files, name, format);
    const { report: warnings, arrays } = session.ask<string[]>({ verb: "write", format });
    for (const warning of warnings) onWarning?.(warning);
    return new Uint8Array(arrays[0]);
  });
}

async function giveFiles(session: Session, source: Files | FindFile, name: string, format: string): Promise<void> {
  const give = (files: Files): string[] => session.ask<string[]>({ verb: "give files", files, name, format }).report;
  if (typeof source !== "function") return void give(source);
  const found = new Map<string, Bytes>();
  const asked = new Set<string>();
  for (;;) {
    const wanted = give(found).filter((path) => !asked.has(path));
    if (wanted.length === 0) return;
    const findRest = async (): Promise<void> => {
      for (let path; (path = wanted.pop()) !== undefined; ) {
        asked.add(path);
        const bytes = await source(path);
        if (bytes) found.set(path, bytes);
      }
    };
    await Promise.all(Array.from({ length: MOST_PENDING_FILES }, findRest));
  }
}

/** The faces as buffers for a GPU. Those of a scene are where its nodes put them. */
export function triangles(cog: Bytes, { entry, ...settings }: OpenOptions = {}): Promise<Triangles> {
  return decoder.lend((session) => {
    session.ask({ verb: "open", input: cog, entry, settings });
    const { report: batches, arrays } = session.ask<Batch[]>({ verb: "triangles" });
    const [positions, normals, uvs, colours] = arrays.slice(0, 4).map((array) => new Float32Array(array));
    return { positions, normals, uvs, colours, indices: new Uint32Array(arrays[4]), batches };
  });
}

/** What a `.cog` states about itself, or the entries of an archive. No geometry is decoded. */
export async function header(cog: Bytes, limits: Limits = {}): Promise<Header | ArchiveInfo> {
  return (await decoder.ask<Header | ArchiveInfo>({ verb: "header", input: cog, settings: limits })).report;
}

/** Like `header`, with the parts and the size of each stream. It decodes a mesh or a scene, and so checks it. */
export async function info(cog: Bytes, limits: Limits = {}): Promise<Info | ArchiveInfo> {
  return (await decoder.ask<Info | ArchiveInfo>({ verb: "info", input: cog, settings: limits })).report;
}
