// Small files for the tests.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { crc32, deflateSync } from "node:zlib";

export const repository = process.env.MESHCOG_REPOSITORY;
export const read = (path) => readFileSync(join(repository, path));
export const gear = read("assets/gear.obj");

/** A PNG of one pixel. */
function pixel(red, green, blue) {
  const word = (value) => Buffer.from(Uint32Array.of(value).buffer).reverse();
  const chunk = (type, data) => {
    const body = Buffer.concat([Buffer.from(type), data]);
    return Buffer.concat([word(data.length), body, word(crc32(body))]);
  };
  return Buffer.concat([
    Buffer.from("89504e470d0a1a0a", "hex"),
    chunk("IHDR", Buffer.concat([word(1), word(1), Buffer.of(8, 2, 0, 0, 0)])),
    chunk("IDAT", deflateSync(Buffer.of(0, red, green, blue))),
    chunk("IEND", Buffer.of()),
  ]);
}

/** A square with a red texture, whose material file is in another folder. */
export const tile = {
  "props/tile.obj": Buffer.from(
    "mtllib ../surfaces/tile.mtl\no tile\nv -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n" +
      "usemtl paint\nf 1/1 2/2 3/3\nf 1/1 3/3 4/4\n",
  ),
  "surfaces/tile.mtl": Buffer.from("newmtl paint\nKd 1 1 1\nmap_Kd red no 1.png\n"),
  "surfaces/red no 1.png": pixel(255, 0, 0),
};

const accessor = (bufferView, type, count, more) => ({ bufferView, type, count, componentType: 5126, ...more });
const lengths = [36, 24, 8, 24];

/** A triangle with a green texture that moves 5 along x in a second, with its buffer and image in files. */
export const flag = {
  "scenes/flag.gltf": Buffer.from(
    JSON.stringify({
      asset: { version: "2.0" },
      scene: 0,
      scenes: [{ nodes: [0] }],
      nodes: [{ name: "flag", mesh: 0 }],
      meshes: [{ primitives: [{ attributes: { POSITION: 0, TEXCOORD_0: 1 }, material: 0 }] }],
      materials: [{ name: "cloth", pbrMetallicRoughness: { baseColorTexture: { index: 0 }, metallicFactor: 0 } }],
      textures: [{ source: 0 }],
      images: [{ uri: "../surfaces/green%20cloth.png" }],
      animations: [
        { samplers: [{ input: 2, output: 3 }], channels: [{ sampler: 0, target: { node: 0, path: "translation" } }] },
      ],
      accessors: [
        accessor(0, "VEC3", 3, { min: [-1, -1, 0], max: [1, 1, 0] }),
        accessor(1, "VEC2", 3),
        accessor(2, "SCALAR", 2, { min: [0], max: [1] }),
        accessor(3, "VEC3", 2),
      ],
      bufferViews: [0, 36, 60, 68].map((byteOffset, k) => ({ buffer: 0, byteOffset, byteLength: lengths[k] })),
      buffers: [{ uri: "flag.bin", byteLength: 92 }],
    }),
  ),
  "scenes/flag.bin": Buffer.from(
    new Float32Array([[-1, -1, 0, 1, -1, 0, 0, 1, 0], [0, 0, 1, 0, 0, 1], [0, 1], [0, 0, 0, 5, 0, 0]].flat()).buffer,
  ),
  "surfaces/green cloth.png": pixel(0, 255, 0),
};

export function jsonOf(glb) {
  const bytes = Buffer.from(glb);
  return JSON.parse(bytes.toString("utf8", 20, 20 + bytes.readUInt32LE(12)));
}
