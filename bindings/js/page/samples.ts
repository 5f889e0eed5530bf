import type { Contents } from "./source.js";

export interface Sample {
  title: string;
  name: string;
  load(): Promise<Contents>;
}

function asset(title: string, name: string, address: URL): Sample {
  return { title, name, load: async () => new Uint8Array(await (await fetch(address)).arrayBuffer()) };
}

export const SAMPLES: Sample[] = [
  asset("Gear", "gear.obj", new URL("../../../assets/gear.obj", import.meta.url)),
  asset("Dome", "dome.obj", new URL("../../../assets/dome.obj", import.meta.url)),
  asset("Bear", "bear.obj", new URL("../../../assets/bear.obj", import.meta.url)),
  asset("Noisy vase", "noisy_vase.obj", new URL("../../../assets/noisy_vase.obj", import.meta.url)),
  { title: "Windmill", name: "windmill.glb", load: async () => (await import("./windmill.js")).windmill() },
];
