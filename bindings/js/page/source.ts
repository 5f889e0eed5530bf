// A model, among the files that it came with.

import { type FindFile, header, unpack } from "meshcog";

export type Contents = Uint8Array<ArrayBuffer>;

export interface Source {
  /** Its path among `files`, or in its archive. */
  name: string;
  /** Its file, or its whole archive. */
  bytes: Contents;
  /** If it is in an archive, the names of that one's files. */
  entries?: string[];
  files: Map<string, Contents>;
}

const MODEL_NAME = /\.(obj|ply|stl|glb|gltf|cog)$/i;
const COG_SIGNATURE = [0xc0, 0x6f, 0x67];

export function isCog(bytes: Contents): boolean {
  return COG_SIGNATURE.every((byte, at) => bytes[at] === byte);
}

export function fileName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** Each model among some files and in their archives. If no name looks like a model's, the first file is tried. */
export async function sourcesAmong(files: Map<string, Contents>): Promise<Source[]> {
  const named = [...files].filter(([name]) => MODEL_NAME.test(name));
  const sources: Source[] = [];
  for (const [name, bytes] of named.length > 0 ? named : [...files].slice(0, 1)) {
    // A damaged file is reported when it is opened.
    const stated = isCog(bytes) ? await header(bytes).catch(() => undefined) : undefined;
    if (stated?.format !== "archive") {
      sources.push({ name, bytes, files });
      continue;
    }
    const entries = stated.entries.filter(({ kind }) => kind === "mesh" || kind === "file").map((entry) => entry.name);
    for (const entry of entries.filter((entry) => MODEL_NAME.test(entry) && !/\.cog$/i.test(entry))) {
      sources.push({ name: entry, bytes, entries, files: new Map() });
    }
  }
  return sources;
}

/** Files that are chosen one by one lose their folders, so a file of the same name will do. */
export function finderOf({ bytes, entries, files }: Source): FindFile {
  const names = entries ?? [...files.keys()];
  const loosely = (path: string): string => fileName(path).toLowerCase();
  return (path) => {
    const name = names.includes(path) ? path : names.find((other) => loosely(other) === loosely(path));
    if (name === undefined) return undefined;
    return entries ? unpack(bytes, { entry: name }) : files.get(name);
  };
}
