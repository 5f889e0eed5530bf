// The slow work on one model, away from the page's thread.

import { CogError, type Format, type Info, info, unpack } from "meshcog";
import { type PackReport, type PackSettings, pack, unfolding } from "meshcog/encoder";
import { type Contents, type Source, finderOf, isCog } from "./source.js";

export interface Packing {
  cog: Contents;
  report: Info & Partial<PackReport>;
}

let source: Source;
const entry = (): string | undefined => (source.entries ? source.name : undefined);

/** The bytes of the buffer files that a `.gltf` names. */
function bufferFileBytes(file: Contents): number {
  try {
    const buffers: { uri?: string; byteLength: number }[] = JSON.parse(new TextDecoder().decode(file)).buffers;
    return buffers.reduce((sum, { uri, byteLength }) => sum + (uri?.startsWith("data:") === false ? byteLength : 0), 0);
  } catch {
    return 0;
  }
}

const verbs = {
  async open(opened: Source): Promise<void> {
    source = opened;
  },

  async originalSize(): Promise<number> {
    const file = isCog(source.bytes) ? await unpack(source.bytes, { entry: entry() }) : source.bytes;
    return file.length + (/\.gltf$/i.test(source.name) ? bufferFileBytes(file) : 0);
  },

  /** Without settings, the source is a `.cog` and is taken as it is. */
  async pack(settings: PackSettings | undefined): Promise<Packing> {
    const { name, bytes } = source;
    const files = /\.(gltf|glb)$/i.test(name) ? source.files : undefined;
    if (!settings) return { cog: bytes, report: (await info(bytes)) as Info };
    let report!: PackReport;
    const cog = await pack(bytes, { ...settings, name, files, entry: entry(), onReport: (own) => (report = own) });
    return { cog, report };
  },

  unfolding: (cog: Contents) => unfolding(cog),

  async convert(cog: Contents, format: Format): Promise<{ file: Contents; warnings: string[] }> {
    const warnings: string[] = [];
    const onWarning = (warning: string): void => void warnings.push(warning);
    return { file: await unpack(cog, { format, name: source.name, files: finderOf(source), onWarning }), warnings };
  },
};

export type Verbs = typeof verbs;

addEventListener("message", async ({ data, ports: [port] }: MessageEvent<{ verb: keyof Verbs; args: never[] }>) => {
  try {
    const verb: (...args: never[]) => Promise<unknown> = verbs[data.verb];
    port.postMessage({ result: await verb(...data.args) });
  } catch (error) {
    port.postMessage({ failure: CogError.describe(error) });
  }
});
