// Opens mesh files with three.js's loaders, and prints as JSON the parts that it would draw of each.
import { Buffer } from "node:buffer";
import console from "node:console";
import { readFileSync } from "node:fs";
import { dirname, extname, join } from "node:path";
import process from "node:process";

import * as THREE from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { MTLLoader } from "three/addons/loaders/MTLLoader.js";
import { OBJLoader } from "three/addons/loaders/OBJLoader.js";
import { PLYLoader } from "three/addons/loaders/PLYLoader.js";
import { STLLoader } from "three/addons/loaders/STLLoader.js";

/**
 * The triangles of one material, corner by corner. Colours are sRGB, v points up, and the image is in base64.
 * @typedef {{ positions: number[][], colours: number[][], uvs: number[][], image: string | null }} Part
 */

/**
 * Node.js decodes no images, so a texture carries its file instead.
 * @param {Buffer} file
 * @returns {THREE.Texture}
 */
function textureOf(file) {
  return Object.assign(new THREE.Texture(), { userData: { image: file.toString("base64") } });
}

/** @extends {THREE.Loader<THREE.Texture>} */
class TextureFileLoader extends THREE.Loader {
  /** @param {string} path */
  load(path) {
    return textureOf(readFileSync(path));
  }
}

/**
 * @param {string} path
 * @returns {THREE.Object3D}
 */
function loadObj(path) {
  const text = readFileSync(path, "utf8");
  const loader = new OBJLoader();
  const library = /^mtllib (.+)$/m.exec(text);
  if (library) {
    const manager = new THREE.LoadingManager().addHandler(/./, new TextureFileLoader());
    const definitions = readFileSync(join(dirname(path), library[1]), "utf8");
    loader.setMaterials(new MTLLoader(manager).parse(definitions, `${dirname(path)}/`));
  }
  return loader.parse(text);
}

/**
 * @param {ArrayBuffer} bytes
 * @returns {Promise<THREE.Object3D>}
 */
async function loadGlb(bytes) {
  const loader = new GLTFLoader().register((parser) => ({
    name: "images as files",
    async loadTexture(index) {
      const image = parser.json.images[parser.json.textures[index].source];
      const file = Buffer.from(await parser.getDependency("bufferView", image.bufferView));
      return Object.assign(textureOf(file), { flipY: false });
    },
  }));
  return (await loader.parseAsync(bytes, "")).scene;
}

/**
 * @param {string} path
 * @returns {Promise<THREE.Object3D>}
 */
async function load(path) {
  const bytes = new Uint8Array(readFileSync(path)).buffer;
  switch (extname(path)) {
    case ".obj":
      return loadObj(path);
    case ".ply":
      return new THREE.Mesh(new PLYLoader().parse(bytes));
    case ".stl":
      return new THREE.Mesh(new STLLoader().parse(bytes));
    default:
      return loadGlb(bytes);
  }
}

/**
 * @param {THREE.Mesh<THREE.BufferGeometry, THREE.MeshBasicMaterial | THREE.MeshBasicMaterial[]>} mesh
 * @param {boolean} vPointsDown
 * @returns {Part[]}
 */
function partsOf(mesh, vPointsDown) {
  const geometry = mesh.geometry.index ? mesh.geometry.toNonIndexed() : mesh.geometry;
  const { position, color, uv } = geometry.attributes;
  const materials = [mesh.material].flat();
  const groups = materials.length > 1 ? geometry.groups : [{ start: 0, count: position.count, materialIndex: 0 }];
  const isMirrored = mesh.matrixWorld.determinant() < 0;
  return groups.map(({ start, count, materialIndex }) => {
    const material = materials[materialIndex ?? 0];
    const corners = Array.from({ length: count }, (_, k) => start + (isMirrored ? count - 1 - k : k));
    /** @param {number} k */
    const colourAt = (k) => (color ? new THREE.Color().fromBufferAttribute(color, k) : new THREE.Color());
    return {
      positions: corners.map((k) => new THREE.Vector3().fromBufferAttribute(position, k).applyMatrix4(mesh.matrixWorld).toArray()),
      colours: corners.map((k) => colourAt(k).multiply(material.color).convertLinearToSRGB().toArray()),
      uvs: uv ? corners.map((k) => [uv.getX(k), vPointsDown ? 1 - uv.getY(k) : uv.getY(k)]) : [],
      image: material.map?.userData.image ?? null,
    };
  });
}

/** @type {Record<string, Part[]>} */
const files = {};
for (const path of process.argv.slice(2)) {
  const root = await load(path);
  root.updateMatrixWorld();
  files[path] = [];
  root.traverse((object) => {
    if (object instanceof THREE.Mesh) {
      files[path].push(...partsOf(object, extname(path) === ".glb"));
    }
  });
}
console.log(JSON.stringify(files));
