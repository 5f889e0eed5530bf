import { defineConfig } from "vite";

export default defineConfig({
  // The site works from any folder of any server.
  base: "./",
  worker: { format: "es" },
  build: { outDir: "../site", emptyOutDir: true, chunkSizeWarningLimit: 1000 },
});
