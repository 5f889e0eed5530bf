// Reads the files and folders that are dropped on the page or chosen in it.

import type { Contents } from "./source.js";

async function* filesIn(entry: FileSystemEntry): AsyncGenerator<[string, File]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    yield [entry.fullPath.slice(1), file];
    return;
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return;
    for (const inner of batch) yield* filesIn(inner);
  }
}

export async function readChosen(files: Iterable<File>): Promise<Map<string, Contents>> {
  const read = async (file: File): Promise<[string, Contents]> => [file.name, new Uint8Array(await file.arrayBuffer())];
  return new Map(await Promise.all([...files].map(read)));
}

export async function readDropped(transfer: DataTransfer): Promise<Map<string, Contents>> {
  // The items are gone after the first wait.
  const entries = [...transfer.items].map((item) => item.webkitGetAsEntry()).filter((entry) => entry !== null);
  if (!entries.some((entry) => entry.isDirectory)) return readChosen(transfer.files);
  const files = new Map<string, Contents>();
  for (const entry of entries) {
    for await (const [path, file] of filesIn(entry)) files.set(path, new Uint8Array(await file.arrayBuffer()));
  }
  return files;
}
