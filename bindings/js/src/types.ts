// What the functions take and give. Reports have the fields of the command's `--json`.

/** The contents of a file. */
export type Bytes = ArrayBuffer | ArrayBufferView;

/** Files by their paths, with `/` between the parts. */
export type Files = Record<string, Bytes> | Map<string, Bytes>;

/** Gives the file at a path, or nothing if there is none. */
export type FindFile = (path: string) => Bytes | undefined | Promise<Bytes | undefined>;

/** The address, the bytes or the compiled form of a `.wasm` file. */
export type ModuleSource = string | URL | Bytes | WebAssembly.Module;

export type Format = "obj" | "ply" | "stl" | "glb" | "gltf";
export type Vector = [number, number, number];

/** Sizes past which input is refused. A tiny `.cog` can rightly expand to a huge mesh, so lower these for strangers. */
export interface Limits {
  maxVertices?: number;
  /** Faces, lines and points together. */
  maxCells?: number;
  maxGroupOrder?: number;
  /** Of a mesh, as a file or in memory. */
  maxBytes?: number;
  /** In an archive. */
  maxFiles?: number;
}

export interface OpenOptions extends Limits {
  /** The file to take from an archive, such as `props/tile.obj`. */
  entry?: string;
}

export interface UnpackOptions extends OpenOptions {
  /** By default, the format that was packed. */
  format?: Format;
  /** The material files and textures for a conversion. An entry takes them from its archive instead. */
  files?: Files | FindFile;
  /** The path of the mesh among `files`. By default it lies at their top. */
  name?: string;
  /** Is told each thing that a conversion cannot carry over. */
  onWarning?: (warning: string) => void;
}

/** The faces as triangles with one index for all attributes. An attribute that the mesh lacks is empty. */
export interface Triangles {
  /** Three numbers for each vertex. */
  positions: Float32Array<ArrayBuffer>;
  /** Three for each vertex, of unit length. */
  normals: Float32Array<ArrayBuffer>;
  /** Two for each vertex, with v pointing up. */
  uvs: Float32Array<ArrayBuffer>;
  /** Red, green and blue from 0 to 1, usually sRGB. */
  colours: Float32Array<ArrayBuffer>;
  /** Three for each triangle. */
  indices: Uint32Array<ArrayBuffer>;
  batches: Batch[];
}

/** A run of `indices` with one name and one material. */
export interface Batch {
  name: string | null;
  material: string | null;
  start: number;
  count: number;
}

export interface Group {
  /** The Schoenflies symbol, such as `C1` or `D6h`. */
  name: string;
  order: number;
  centre: Vector;
  axes: { direction: Vector; order: number }[];
  /** The normals of the mirror planes. */
  mirrors: Vector[];
}

export interface Symmetry {
  parts: { group: Group; copies: number; vertices: number; stored_vertices: number }[];
  welded_vertices: number;
  stored_vertices: number;
  stored_share: number;
}

interface Stated {
  bytes: number;
  version: number;
  /** Null for a file that was kept byte for byte and is no mesh. */
  format: Format | null;
  identical: boolean;
  /** All 0 in an exact file. */
  bounds: { max_error: number; uv_error: number; normal_error: number };
  grid: number | null;
  renumbered: boolean;
  comments: boolean;
  subdivisions: number;
}

export interface Header extends Stated {
  counts: { vertices: number; cells: number; corners: number };
}

export interface Info extends Stated, Symmetry {
  counts: { vertices: number; faces: number; lines: number; points: number };
  attributes: string[];
  streams: { name: string; bytes: number }[];
}

export interface Entry {
  name: string;
  kind: "folder" | "link" | "mesh" | "file";
  bytes: number;
  executable: boolean;
  target: string | null;
}

export interface ArchiveInfo {
  bytes: number;
  version: number;
  format: "archive";
  holds: { meshes: number; other_files: number; folders: number; links: number; bytes: number };
  entries: Entry[];
}
