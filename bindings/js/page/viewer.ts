// The 3D view. It draws only when something has changed.

import type { Cog } from "meshcog/three";
import * as THREE from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import type { SymmetryModel } from "./symmetry.js";

const FIELD_OF_VIEW = 30;

function dispose(root: THREE.Object3D): void {
  root.traverse((object) => {
    const { geometry, material = [] } = object as Partial<THREE.Mesh>;
    geometry?.dispose();
    for (const paint of [material].flat()) {
      for (const value of Object.values(paint)) if (value instanceof THREE.Texture) value.dispose();
      paint.dispose();
    }
  });
}

/** A plain sky, for metal to reflect. */
function sky(): THREE.Texture {
  const canvas = new OffscreenCanvas(128, 64);
  const pen = canvas.getContext("2d")!;
  const gradient = pen.createLinearGradient(0, 0, 0, canvas.height);
  ["#ffffff", "#dfe6f0", "#6f7480"].forEach((colour, k) => gradient.addColorStop(k / 2, colour));
  pen.fillStyle = gradient;
  pen.fillRect(0, 0, canvas.width, canvas.height);
  const texture = new THREE.CanvasTexture(canvas, THREE.EquirectangularReflectionMapping);
  texture.colorSpace = THREE.SRGBColorSpace;
  return texture;
}

export class Viewer {
  readonly #renderer: THREE.WebGLRenderer;
  readonly #camera = new THREE.PerspectiveCamera(FIELD_OF_VIEW);
  readonly #controls: OrbitControls;
  readonly #scene = new THREE.Scene();
  readonly #sky = sky();
  readonly #symmetry = new THREE.Group();
  readonly #materials = new THREE.Group();
  #animation: THREE.AnimationMixer | undefined;
  #isWaitingToDraw = false;

  constructor(canvas: HTMLCanvasElement) {
    this.#renderer = new THREE.WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.#controls = new OrbitControls(this.#camera, canvas);
    this.#controls.addEventListener("change", () => this.redraw());
    const lamp = new THREE.DirectionalLight("white", 1.9);
    lamp.position.set(-0.35, 0.55, 0.76);
    this.#camera.add(lamp, lamp.target);
    this.#symmetry.add(new THREE.AmbientLight("white", 1.3));
    this.#scene.add(this.#camera, this.#symmetry, this.#materials);
    new ResizeObserver(() => this.#resize(canvas)).observe(canvas);
    this.#resize(canvas);
  }

  /** Replaces the model, and leaves the camera where it is. */
  show(model: SymmetryModel, loaded: Cog | undefined): void {
    this.clear();
    this.#symmetry.add(model.object);
    if (!loaded) return;
    this.#materials.add(loaded.scene).position.copy(model.origin).negate();
    const [clip] = loaded.animations;
    this.#animation = clip && new THREE.AnimationMixer(loaded.scene);
    this.#animation?.clipAction(clip).play();
  }

  clear(): void {
    for (const old of [...this.#symmetry.children, ...this.#materials.children]) {
      if (!(old instanceof THREE.AmbientLight)) dispose(old.removeFromParent());
    }
    this.#animation = undefined;
    this.redraw();
  }

  /** Looks at the whole model from the side of its lifts, and at a flat one mostly from its broad side. */
  frame({ size, focus, object }: SymmetryModel): void {
    const [thin, middle] = [0, 1, 2].sort((a, b) => size.getComponent(a) - size.getComponent(b));
    const isFlat = size.getComponent(thin) < 0.3 * size.getComponent(middle);
    const eye = new THREE.Vector3(0.52, 0.4, 0.73);
    if (isFlat) eye.setComponent(thin, eye.getComponent(thin) + 0.5);
    const isBehind = (offset: number): boolean => offset < -0.15 * size.length();
    eye.multiply(new THREE.Vector3(isBehind(focus.x) ? -1 : 1, 1, isBehind(focus.z) ? -1 : 1));

    const withMarks = new THREE.Box3().setFromObject(object).getSize(new THREE.Vector3());
    const radius = Math.max(0.9 * size.length(), ...withMarks.toArray()) / 2 || 1;
    const tightness = Math.sin(THREE.MathUtils.degToRad(FIELD_OF_VIEW / 2)) * Math.min(1, this.#camera.aspect);
    const distance = (1.12 * radius) / tightness;
    this.#camera.position.copy(eye.setLength(distance));
    this.#camera.near = distance / 200;
    this.#camera.far = distance * 20;
    this.#camera.updateProjectionMatrix();
    this.#controls.maxDistance = distance * 10;
    this.#controls.target.setScalar(0);
    this.#controls.update();
    this.redraw();
  }

  showMaterials(isOn: boolean): void {
    this.#materials.visible = isOn;
    this.#symmetry.visible = !isOn;
    this.#scene.environment = isOn ? this.#sky : null;
    this.#scene.environmentIntensity = 0.65;
    this.redraw();
  }

  redraw(): void {
    if (this.#isWaitingToDraw) return;
    this.#isWaitingToDraw = true;
    requestAnimationFrame((milliseconds) => {
      this.#isWaitingToDraw = false;
      const isMoving = this.#materials.visible && !matchMedia("(prefers-reduced-motion)").matches;
      if (this.#animation && isMoving) {
        this.#animation.setTime(milliseconds / 1000);
        this.redraw();
      }
      this.#renderer.render(this.#scene, this.#camera);
    });
  }

  #resize({ clientWidth, clientHeight }: HTMLCanvasElement): void {
    if (clientWidth === 0 || clientHeight === 0) return;
    this.#renderer.setPixelRatio(devicePixelRatio);
    this.#renderer.setSize(clientWidth, clientHeight, false);
    this.#camera.aspect = clientWidth / clientHeight;
    this.#camera.updateProjectionMatrix();
    this.redraw();
  }
}
