// A user's program, which loads a file with CogLoader and says what it got.

import { CogLoader } from "meshcog/three";
import { AnimationMixer } from "three";

const loader = new CogLoader();

function colourOf(image) {
  const pen = new OffscreenCanvas(1, 1).getContext("2d");
  pen.drawImage(image, 0, 0);
  return [...pen.getImageData(0, 0, 1, 1).data.subarray(0, 3)];
}

window.instancesOnThisThread = 0;
const { instantiate } = WebAssembly;
WebAssembly.instantiate = (...args) => (window.instancesOnThisThread++, instantiate(...args));

window.look = async (address, limits = {}) => {
  try {
    const { scene, animations, warnings } = await loader.setLimits(limits).loadAsync(address);
    const mesh = scene.getObjectByProperty("isMesh", true);
    const mixer = new AnimationMixer(scene);
    animations.forEach((clip) => mixer.clipAction(clip).play());
    mixer.setTime(0.5);
    const { name, map } = mesh.material;
    return { material: name, colour: map && colourOf(map.image), x: mesh.position.x, warnings: warnings.length };
  } catch (error) {
    return { error: `${error.name} ${error.kind}` };
  }
};
