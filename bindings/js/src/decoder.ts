import { Engine } from "./engine.js";

export const decoder = new Engine(() => new URL("./decoder.wasm", import.meta.url));
