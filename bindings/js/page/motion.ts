// The way of each image from its lift to its place: first through a mirror, then round an axis, then to its copy.

import type { Pose } from "meshcog/encoder";
import { Matrix3, Matrix4, Quaternion, Vector3 } from "three";

/** How far each step has come, from 0 to 1. */
export interface Progress {
  mirror: number;
  turn: number;
  copy: number;
}

const SMALL = 1e-6;

function matrixOf([[a, b, c], [d, e, f], [g, h, i]]: Pose["element"]): Matrix4 {
  return new Matrix4().setFromMatrix3(new Matrix3(a, b, c, d, e, f, g, h, i));
}

/** Takes points `share` of the way to their images in the mirror with this normal. */
function reflection(normal: Vector3, share: number): Matrix4 {
  const column = (x: number, y: number, z: number): Vector3 => {
    const axis = new Vector3(x, y, z);
    return axis.addScaledVector(normal, -2 * share * axis.dot(normal));
  };
  return new Matrix4().makeBasis(column(1, 0, 0), column(0, 1, 0), column(0, 0, 1));
}

/** The direction that a mirrored motion reverses. */
function reversedAxis(matrix: Matrix4): Vector3 {
  const { x, y, z } = new Quaternion().setFromRotationMatrix(matrix.clone().scale(new Vector3(-1, -1, -1)));
  const axis = new Vector3(x, y, z);
  return axis.length() < SMALL ? axis.set(1, 0, 0) : axis.normalize();
}

/** The normal of a pose's element, if that is a plain mirror. */
export function mirrorOf({ element }: Pose): Vector3 | undefined {
  const matrix = matrixOf(element);
  const trace = element[0][0] + element[1][1] + element[2][2];
  return matrix.determinant() < 0 && Math.abs(trace - 1) < SMALL ? reversedAxis(matrix) : undefined;
}

function reflected(matrix: Matrix4, normals: Vector3[], share: number): Matrix4 {
  return normals.reduce((product, normal) => product.multiply(reflection(normal, share)), matrix.clone());
}

/** An orthogonal matrix as reflections, and then the least rotation that completes it. */
class Steps {
  readonly normals: Vector3[];
  readonly rotation: Quaternion;

  /** `mirrors` has the normals of up to two mirrors to use, at right angles. */
  constructor(matrix: Matrix4, mirrors: Vector3[] = []) {
    const odd = (mirrors.length > 0 ? mirrors : [reversedAxis(matrix)]).map((normal) => [normal]);
    const even = mirrors.length === 2 ? [[], mirrors] : [[]];
    const rest = (normals: Vector3[]): Quaternion => new Quaternion().setFromRotationMatrix(reflected(matrix, normals, 1));
    const choices = matrix.determinant() < 0 ? odd : even;
    [this.normals] = choices.sort((a, b) => Math.abs(rest(b).w) - Math.abs(rest(a).w));
    this.rotation = rest(this.normals);
  }

  at(mirror: number, turn: number): Matrix4 {
    const turned = new Matrix4().makeRotationFromQuaternion(new Quaternion().slerp(this.rotation, turn));
    return reflected(turned, this.normals, mirror);
  }
}

export class Motion {
  readonly #element: Steps;
  readonly #placement: Steps;
  readonly #pivot: Vector3;
  readonly #placedPivot: Vector3;
  /** From the image's place to that of its lift, measured from the pivot. */
  readonly #back: Matrix4;
  /** The steps that move this image. It is hidden until the first has begun, and a copy until its own has. */
  readonly steps: (keyof Progress)[] = [];

  /** `origin` is subtracted from all positions. `mirrors` are those beside the part's lifts, as for `Steps`. */
  constructor(pose: Pose, origin: Vector3, mirrors?: Vector3[]) {
    this.#element = new Steps(matrixOf(pose.element), mirrors);
    this.#placement = new Steps(matrixOf(pose.placement));
    this.#pivot = new Vector3(...pose.pivot).sub(origin);
    this.#placedPivot = new Vector3(...pose.placed_pivot).sub(origin);
    this.#back = matrixOf(pose.placement).multiply(matrixOf(pose.element)).setPosition(this.#placedPivot).invert();
    if (pose.role === "copy") this.steps.push("copy");
    if (pose.role === "image" && this.#element.normals.length > 0) this.steps.push("mirror");
    if (pose.role === "image" && Math.abs(this.#element.rotation.w) < 1 - SMALL ** 2) this.steps.push("turn");
  }

  /** What takes the image from its place to where it is on its way, unless it is hidden. */
  at(progress: Progress): Matrix4 | undefined {
    if (this.steps.every((step) => progress[step] === 1)) return new Matrix4();
    if (progress[this.steps[0]] === 0) return undefined;
    const { mirror, turn, copy } = progress;
    const forth = this.#placement.at(copy, copy).multiply(this.#element.at(mirror, turn));
    return forth.setPosition(this.#pivot.clone().lerp(this.#placedPivot, copy)).multiply(this.#back);
  }
}
