// The sample scene, with textures and an animation. It is built here so that no binary file need be kept.

import * as THREE from "three";
import { GLTFExporter } from "three/addons/exporters/GLTFExporter.js";
import type { Contents } from "./source.js";

const TEXTURE_SIZE = 128;

/** Rows of blocks in a few shades, with joints between them. */
function masonry(shades: string[], joint: string, columns: number, rows: number, repeat: [number, number]): THREE.Material {
  const canvas = Object.assign(document.createElement("canvas"), { width: TEXTURE_SIZE, height: TEXTURE_SIZE });
  const pen = canvas.getContext("2d", { willReadFrequently: true })!;
  const width = TEXTURE_SIZE / columns;
  const height = TEXTURE_SIZE / rows;
  pen.fillStyle = joint;
  pen.fillRect(0, 0, TEXTURE_SIZE, TEXTURE_SIZE);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column <= columns; column++) {
      pen.fillStyle = shades[((column % columns) * (row + 1) + row * row) % shades.length];
      pen.fillRect((column - (row % 2) / 2) * width + 1, row * height + 1, width - 2, height - 2);
    }
  }
  const map = new THREE.CanvasTexture(canvas, THREE.UVMapping, THREE.RepeatWrapping, THREE.RepeatWrapping);
  map.colorSpace = THREE.SRGBColorSpace;
  map.repeat.set(...repeat);
  return new THREE.MeshStandardMaterial({ map, roughness: 0.9 });
}

function plain(color: string): THREE.Material {
  return new THREE.MeshStandardMaterial({ color, roughness: 0.8 });
}

function part(geometry: THREE.BufferGeometry, material: THREE.Material, x: number, y: number, z: number): THREE.Mesh {
  // The two sides of a seam differ by the error of a sine, and would not be welded.
  const { array } = geometry.translate(x, y, z).attributes.position;
  array.forEach((value, at) => (array[at] = Math.abs(value) < 1e-9 ? 0 : value));
  return new THREE.Mesh(geometry, material);
}

/** `count` copies of what `make` gives, round an axis. */
function ring(count: number, axis: "y" | "z", make: () => THREE.Mesh[]): THREE.Mesh[] {
  const turn = (k: number, { geometry, material }: THREE.Mesh): THREE.Mesh => {
    const angle = (2 * Math.PI * k) / count;
    return new THREE.Mesh(axis === "y" ? geometry.rotateY(angle) : geometry.rotateZ(angle), material);
  };
  return Array.from({ length: count }, (_, k) => make().map((mesh) => turn(k, mesh))).flat();
}

export async function windmill(): Promise<Contents> {
  const bricks = masonry(["#b5563c", "#c4684a", "#a64b35"], "#e8d9c5", 4, 8, [6, 3]);
  const tiles = masonry(["#3f5468", "#4b6279", "#374a5c"], "#232f3b", 8, 8, [4, 1]);
  const paving = masonry(["#b9b4a8", "#c9c4b8", "#aaa598"], "#8b877c", 4, 4, [4, 4]);
  const cloth = masonry(["#f6efdf", "#efe5cf"], "#8a6239", 1, 4, [3, 2]);
  const wood = plain("#7a5230");
  const white = plain("#f3f0e8");
  const glass = plain("#24405e");

  const sails = new THREE.Group().add(
    part(new THREE.SphereGeometry(0.2, 24, 12), white, 0, 0, 0),
    part(new THREE.CylinderGeometry(0.1, 0.1, 1, 16).rotateX(Math.PI / 2), wood, 0, 0, -0.5),
    ...ring(4, "z", () => [
      part(new THREE.BoxGeometry(0.09, 2.3, 0.09), wood, 0, 1.2, 0),
      part(new THREE.BoxGeometry(0.6, 1.75, 0.02), cloth, 0.34, 1.43, 0),
    ]),
  );
  sails.name = "sails";
  sails.position.set(0, 4.2, 1.45);
  sails.rotation.z = 0.5;

  const mill = new THREE.Scene().add(
    part(new THREE.CylinderGeometry(2.5, 2.6, 0.2, 64), plain("#7fae5a"), 0, -0.1, 0),
    part(new THREE.CylinderGeometry(1.9, 1.9, 0.06, 64), paving, 0, 0.03, 0),
    part(new THREE.CylinderGeometry(0.8, 1.3, 3.8, 48, 8), bricks, 0, 1.9, 0),
    part(new THREE.SphereGeometry(0.95, 48, 16, 0, 2 * Math.PI, 0, Math.PI / 2).scale(1, 1.15, 1), tiles, 0, 3.85, 0),
    part(new THREE.CylinderGeometry(1, 1, 0.12, 48), white, 0, 3.82, 0),
    part(new THREE.CylinderGeometry(1.6, 1.6, 0.08, 48), wood, 0, 1.35, 0),
    part(new THREE.TorusGeometry(1.55, 0.025, 8, 48).rotateX(Math.PI / 2), white, 0, 1.75, 0),
    part(new THREE.BoxGeometry(0.5, 0.95, 0.3), wood, 0, 0.5, 1.17),
    ...ring(24, "y", () => [part(new THREE.CylinderGeometry(0.02, 0.02, 0.38, 8), white, 0, 1.56, 1.55)]),
    ...ring(6, "y", () => [
      part(new THREE.BoxGeometry(0.32, 0.46, 0.14), white, 0, 2.7, 0.91),
      part(new THREE.BoxGeometry(0.22, 0.36, 0.14), glass, 0, 2.7, 0.92),
    ]),
    sails,
  );

  const quarters = [0, 1, 2, 3, 4];
  const turned = (quarter: number): number[] =>
    new THREE.Quaternion().setFromEuler(new THREE.Euler(0, 0, 0.5 - (quarter * Math.PI) / 2)).toArray();
  const track = new THREE.QuaternionKeyframeTrack("sails.quaternion", quarters.map((k) => 2.5 * k), quarters.flatMap(turned));
  const animations = [new THREE.AnimationClip("turn", -1, [track])];
  return new Uint8Array((await new GLTFExporter().parseAsync(mill, { binary: true, animations })) as ArrayBuffer);
}
