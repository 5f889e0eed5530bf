// Writes .cog files and finds symmetry. This loads a module of its own, several times the size of the decoder's.

import { Engine } from "./engine.js";
import type { Reply } from "./session.js";
import type { ArchiveInfo, Bytes, Files, Group, Info, Limits, ModuleSource, OpenOptions } from "./types.js";
import type { Symmetry, Vector } from "./types.js";

export { CogError } from "./error.js";

/** Says how to read the input, which is an OBJ, PLY, STL, glTF or `.cog` file. */
export interface ReadOptions extends OpenOptions {
  /** The path of the input among `files`. By default it lies at their top. */
  name?: string;
  /** The buffer files of a `.gltf`. */
  files?: Files;
}

/** The flags of `meshcog pack`. Without a bound, packing is exact. */
export interface PackSettings extends Limits {
  /** Bounds for everything that are hard to see. Those below take their place. */
  lossy?: boolean;
  /** How far a vertex may move, in the model's units. */
  maxError?: number;
  /** The same, as a fraction of the bounding-box diagonal. */
  tolerance?: number;
  /** Rounds each coordinate to a multiple of this. */
  grid?: number;
  uvError?: number;
  /** In degrees. */
  normalError?: number;
  keepOrder?: boolean;
  /** Keeps the file's very bytes. For a `.gltf` with buffer files, this needs `packArchive`. */
  identical?: boolean;
  noComments?: boolean;
  symmetry?: boolean;
  subdivide?: boolean;
}

export interface PackReport extends Info {
  output_bytes: number;
  largest_error: number;
  merged_vertices: number;
  turned_faces: number;
  warnings: string[];
}

export interface ArchiveReport extends Pick<ArchiveInfo, "holds"> {
  input_bytes: number;
  output_bytes: number;
  ratio: number;
  warnings: string[];
}

export interface Reporting<Report> {
  /** Is told what was packed, with any warnings, before the bytes are returned. */
  onReport?: (report: Report) => void;
}

export interface DetectOptions extends ReadOptions {
  /** As a fraction of the bounding-box diagonal. */
  tolerance?: number;
}

export interface Detection extends Symmetry {
  /** The largest group that takes the whole mesh to itself. */
  group: Group;
  orbits: number;
  deviation: number;
  tolerance: number;
}

export interface VerifyOptions extends ReadOptions {
  exact?: boolean;
  maxError?: number;
}

export interface Verified extends Info {
  largest_error: number;
}

/** The motion from a lift to an image: `x` goes to `placed_pivot + placement * element * (x - pivot)`. */
export interface Pose {
  /** Stored alone; stored for all its images; made by the group; or in a further copy of its part. */
  role: "plain" | "lift" | "image" | "copy";
  part: number | null;
  element_number: number;
  /** Orthogonal, by rows, like `placement`. */
  element: [Vector, Vector, Vector];
  placement: [Vector, Vector, Vector];
  pivot: Vector;
  placed_pivot: Vector;
  mirrored: boolean;
}

/** A welded mesh. Each triangle, edge, line and point is the numbers of its positions and then that of its pose. */
export interface Unfolding {
  positions: Float64Array<ArrayBuffer>;
  triangles: Uint32Array<ArrayBuffer>;
  /** The sides of the faces. */
  edges: Uint32Array<ArrayBuffer>;
  lines: Uint32Array<ArrayBuffer>;
  points: Uint32Array<ArrayBuffer>;
  poses: Pose[];
  /** The ends of the axes that are worth drawing. */
  axes: [Vector, Vector][];
  mirrors: { centre: Vector; normal: Vector; radius: number }[];
}

const encoder = new Engine(() => new URL("./encoder.wasm", import.meta.url));

/** Loads the module now and not at its first use, or from another place than beside this script. */
export async function init(source?: ModuleSource): Promise<void> {
  await encoder.load(source);
}

function about<Report>(verb: string, input: Bytes, options: ReadOptions, more: { cog?: Bytes } = {}): Promise<Reply<Report>> {
  const { entry, name = "input", files, ...settings } = options;
  return encoder.ask<Report>({ verb, input, entry, name, files, settings, ...more });
}

/** Compresses a mesh or a scene, and proves the result by decoding it. */
export async function pack(
  input: Bytes,
  { onReport, ...options }: PackSettings & ReadOptions & Reporting<PackReport> = {},
): Promise<Uint8Array<ArrayBuffer>> {
  const { report, arrays } = await about<PackReport>("pack", input, options);
  onReport?.(report);
  return new Uint8Array(arrays[0]);
}

/** Compresses files of any kind into one archive. */
export async function packArchive(
  files: Files,
  { onReport, ...settings }: PackSettings & Reporting<ArchiveReport> = {},
): Promise<Uint8Array<ArrayBuffer>> {
  const { report, arrays } = await encoder.ask<ArchiveReport>({ verb: "pack archive", files, settings });
  onReport?.(report);
  return new Uint8Array(arrays[0]);
}

/** The symmetry of a mesh, as a whole and in parts. */
export async function detect(input: Bytes, options: DetectOptions = {}): Promise<Detection> {
  return (await about<Detection>("detect", input, options)).report;
}

/** Fails with the kind `mismatch` unless `cog` holds `original`, within the bounds that it states or that you demand. */
export async function verify(original: Bytes, cog: Bytes, options: VerifyOptions = {}): Promise<Verified> {
  return (await about<Verified>("verify", original, options, { cog })).report;
}

/** Which faces are lifts and which are images, to draw. For the `.cog` of a mesh, the lifts are those that it stores. */
export async function unfolding(input: Bytes, options: DetectOptions = {}): Promise<Unfolding> {
  const { report, arrays } = await about<Pick<Unfolding, "poses" | "axes" | "mirrors">>("unfolding", input, options);
  const [triangles, edges, lines, points] = arrays.slice(1).map((array) => new Uint32Array(array));
  return { ...report, positions: new Float64Array(arrays[0]), triangles, edges, lines, points };
}
