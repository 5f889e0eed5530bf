// A model in the colours of the legend, with its axes and mirrors.

import type { Vector } from "meshcog";
import type { Pose, Unfolding } from "meshcog/encoder";
import * as THREE from "three";
import { Motion, type Progress, mirrorOf } from "./motion.js";

/** More edges than these would only darken the model. */
const MOST_OUTLINED_EDGES = 60_000;
/** Beyond any camera's reach, in units of the model's radius. */
const HIDDEN = 1e9;
const WHITE = new THREE.Color("white");

function legendColour(name: Pose["role"] | "axis" | "mirror"): THREE.Color {
  return new THREE.Color(getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim());
}

/** Cells of one kind, in which no two share a corner, so that each can move with its pose. */
class Layer {
  readonly geometry = new THREE.BufferGeometry();
  readonly #places: THREE.BufferAttribute;
  readonly #poses: Uint32Array;

  constructor(rows: Uint32Array, corners: number, position: (point: number) => THREE.Vector3, colours: THREE.Color[]) {
    const count = (rows.length / (corners + 1)) * corners;
    const colour = new THREE.BufferAttribute(new Float32Array(3 * count), 3);
    this.#places = new THREE.BufferAttribute(new Float32Array(3 * count), 3);
    this.#poses = new Uint32Array(count);
    for (let corner = 0; corner < count; corner++) {
      const row = Math.floor(corner / corners) * (corners + 1);
      this.#poses[corner] = rows[row + corners];
      position(rows[row + (corner % corners)]).toArray(this.#places.array, 3 * corner);
      colours[this.#poses[corner]].toArray(colour.array, 3 * corner);
    }
    this.geometry.setAttribute("position", this.#places.clone()).setAttribute("color", colour);
  }

  move(matrices: (THREE.Matrix4 | undefined)[], hiddenAt: number): void {
    const moved = this.geometry.attributes.position;
    const point = new THREE.Vector3();
    this.#poses.forEach((pose, corner) => {
      const matrix = matrices[pose];
      if (matrix) point.fromBufferAttribute(this.#places, corner).applyMatrix4(matrix);
      else point.setScalar(hiddenAt);
      moved.setXYZ(corner, point.x, point.y, point.z);
    });
    moved.needsUpdate = true;
  }

  /** Calls `visit` with each corner's place and pose. */
  forEach(visit: (place: THREE.Vector3, pose: number) => void): void {
    const place = new THREE.Vector3();
    this.#poses.forEach((pose, corner) => visit(place.fromBufferAttribute(this.#places, corner), pose));
  }
}

export class SymmetryModel {
  /** Centred on the model, whose coordinates may be too large for the GPU's floats. */
  readonly object = new THREE.Group();
  readonly origin: THREE.Vector3;
  readonly size: THREE.Vector3;
  /** The middle of the largest part's lifts, from the origin. */
  readonly focus: THREE.Vector3;
  readonly #layers: Layer[];
  readonly #motions: Motion[];
  readonly #steps: (keyof Progress)[];

  constructor(unfolding: Unfolding) {
    const { positions, poses } = unfolding;
    const box = new THREE.Box3().setFromArray(positions);
    this.origin = box.getCenter(new THREE.Vector3());
    this.size = box.getSize(new THREE.Vector3());
    this.#layers = this.#addCells(unfolding);
    this.#addMarks(unfolding);

    const lifts = this.#middlesOfLifts(poses);
    const mirrors = nearestMirrors(poses, lifts, this.origin);
    this.focus = [...lifts.values()].sort((a, b) => b.count - a.count)[0]?.middle ?? new THREE.Vector3();
    this.#motions = poses.map((pose) => new Motion(pose, this.origin, mirrors.get(pose.part)));
    const used = new Set(this.#motions.flatMap((motion) => motion.steps));
    this.#steps = (["mirror", "turn", "copy"] as const).filter((step) => used.has(step));
  }

  get canUnfold(): boolean {
    return this.#steps.length > 0;
  }

  /** From 0 for only what is stored, to 1 for the whole. */
  unfold(share: number): void {
    const progress: Progress = { mirror: 1, turn: 1, copy: 1 };
    this.#steps.forEach((step, k) => (progress[step] = THREE.MathUtils.smoothstep(share * this.#steps.length, k, k + 1)));
    const matrices = this.#motions.map((motion) => motion.at(progress));
    for (const layer of this.#layers) layer.move(matrices, HIDDEN * this.size.length());
  }

  #addCells({ positions, triangles, edges, lines, points, poses }: Unfolding): Layer[] {
    const base = new Map((["plain", "lift", "image", "copy"] as const).map((role) => [role, legendColour(role)]));
    // Neighbouring images differ in tint, so that one can tell where each ends.
    const tint = (pose: Pose): number => (pose.mirrored ? 0.3 : (pose.element_number % 2) * 0.1);
    const colours = poses.map((pose) => base.get(pose.role)!.clone().lerp(WHITE, tint(pose)));
    const scratch = new THREE.Vector3();
    const position = (point: number): THREE.Vector3 => scratch.fromArray(positions, 3 * point).sub(this.origin);
    const layers = [
      new Layer(triangles, 3, position, colours),
      new Layer(edges.length <= 3 * MOST_OUTLINED_EDGES ? edges : new Uint32Array(), 2, position, colours),
      new Layer(lines, 2, position, colours),
      new Layer(points, 1, position, colours),
    ];
    const [ofFaces, ofEdges, ofLines, ofPoints] = layers.map((layer) => layer.geometry);
    const behindEdges = { polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 1 };
    const paint = { vertexColors: true, flatShading: true, side: THREE.DoubleSide, ...behindEdges };
    const drawn = [
      new THREE.Mesh(ofFaces, new THREE.MeshLambertMaterial(paint)),
      new THREE.LineSegments(ofEdges, new THREE.LineBasicMaterial({ color: "#0d1a33", transparent: true, opacity: 0.09 })),
      new THREE.LineSegments(ofLines, new THREE.LineBasicMaterial({ vertexColors: true })),
      new THREE.Points(ofPoints, new THREE.PointsMaterial({ vertexColors: true, size: 3, sizeAttenuation: false })),
    ];
    for (const object of drawn) {
      object.frustumCulled = false;
      this.object.add(object);
    }
    return layers;
  }

  #addMarks({ axes, mirrors }: Unfolding): void {
    const place = (point: Vector): THREE.Vector3 => new THREE.Vector3(...point).sub(this.origin);
    const thickness = this.size.length() / 600;
    const axisPaint = new THREE.MeshBasicMaterial({ color: legendColour("axis") });
    for (const [from, to] of axes) {
      const tube = new THREE.TubeGeometry(new THREE.LineCurve3(place(from), place(to)), 1, 1.4 * thickness);
      this.object.add(new THREE.Mesh(tube, axisPaint));
    }
    const color = legendColour("mirror");
    const opacity = 0.03 + 0.1 / mirrors.length;
    const veil = new THREE.MeshBasicMaterial({ color, opacity, transparent: true, depthWrite: false, side: THREE.DoubleSide });
    const rim = new THREE.MeshBasicMaterial({ color });
    for (const { centre, normal, radius } of mirrors) {
      const disc = new THREE.Mesh(new THREE.CircleGeometry(radius, 96), veil);
      disc.add(new THREE.Mesh(new THREE.TorusGeometry(radius, thickness / 2, 5, 96), rim));
      disc.position.copy(place(centre));
      disc.quaternion.setFromUnitVectors(new THREE.Vector3(0, 0, 1), new THREE.Vector3(...normal));
      this.object.add(disc);
    }
  }

  #middlesOfLifts(poses: Pose[]): Map<Pose["part"], Lifts> {
    const byPart = new Map<Pose["part"], Lifts>();
    const add = (place: THREE.Vector3, pose: number): void => {
      const { role, part } = poses[pose];
      if (role !== "lift") return;
      const lifts = byPart.get(part) ?? { middle: new THREE.Vector3(), count: 0 };
      lifts.middle.lerp(place, 1 / ++lifts.count);
      byPart.set(part, lifts);
    };
    for (const layer of this.#layers) layer.forEach(add);
    return byPart;
  }
}

interface Lifts {
  middle: THREE.Vector3;
  /** Of their corners. */
  count: number;
}

/** For each part, the normals of the mirror nearest to its lifts and of the nearest at right angles to that. */
function nearestMirrors(poses: Pose[], lifts: Map<Pose["part"], Lifts>, origin: THREE.Vector3): Map<Pose["part"], THREE.Vector3[]> {
  const byPart = new Map<Pose["part"], { normal: THREE.Vector3; distance: number }[]>();
  for (const pose of poses) {
    const normal = pose.role === "image" ? mirrorOf(pose) : undefined;
    const middle = lifts.get(pose.part)?.middle;
    if (!normal || !middle) continue;
    const distance = Math.abs(middle.clone().add(origin).sub(new THREE.Vector3(...pose.pivot)).dot(normal));
    if (!byPart.has(pose.part)) byPart.set(pose.part, []);
    byPart.get(pose.part)?.push({ normal, distance });
  }
  const nearest = new Map<Pose["part"], THREE.Vector3[]>();
  for (const [part, mirrors] of byPart) {
    const [first, ...others] = mirrors.sort((a, b) => a.distance - b.distance).map(({ normal }) => normal);
    const second = others.find((normal) => Math.abs(normal.dot(first)) < 1e-6);
    nearest.set(part, second ? [first, second] : [first]);
  }
  return nearest;
}
