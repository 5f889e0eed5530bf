import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { pack, packArchive } from "meshcog/encoder";
import { build } from "vite";
import { serve, visit } from "./browser.mjs";
import { flag, tile } from "./samples.mjs";

const tileCog = await pack(tile["props/tile.obj"]);
const files = {
  ...tile,
  ...flag,
  "props/tile.obj.cog": tileCog,
  "far/from/tile.obj.cog": tileCog,
  "cut.cog": tileCog.subarray(0, -3),
  "scenes/flag.gltf.cog": await pack(flag["scenes/flag.gltf"], { name: "scenes/flag.gltf", files: flag }),
  "elsewhere/kit.cog": await packArchive({ ...tile, ...flag }),
  "app.js": readFileSync("app.mjs"),
};

function pageWithImportMap(packages) {
  const imports = {
    three: `${packages}/three/build/three.module.js`,
    "three/addons/": `${packages}/three/examples/jsm/`,
    "meshcog/three": `${packages}/meshcog/dist/three.js`,
  };
  return `<script type="importmap">${JSON.stringify({ imports })}</script><script type="module" src="app.js"></script>`;
}

async function checkLoader(address) {
  const { page, errors, requests } = await visit(address);
  const look = (...args) => page.evaluate((all) => window.look(...all), args);
  const red = { material: "paint", colour: [255, 0, 0], x: 0, warnings: 0 };
  const green = { material: "cloth", colour: [0, 255, 0], x: 2.5, warnings: 0 };
  assert.deepEqual(await look("cut.cog"), { error: "CogError damaged" });
  assert.deepEqual(await look("props/tile.obj.cog", { maxVertices: 3 }), { error: "CogError limit" });
  assert.deepEqual(await look("props/tile.obj.cog"), red);
  assert.deepEqual(await look("scenes/flag.gltf.cog"), green);
  assert.deepEqual(await look("far/from/tile.obj.cog"), { ...red, colour: null, warnings: 1 });
  const entries = ["props/tile.obj", "scenes/flag.gltf"].map((entry) => look(`elsewhere/kit.cog#${entry}`));
  assert.deepEqual(await Promise.all(entries), [red, green]);
  assert.equal(await page.evaluate(() => window.instancesOnThisThread), 0);
  assert.deepEqual(errors, []);
  assert.ok(!requests.some((request) => request.includes("encoder")));
  await page.close();
}

test("CogLoader works without a bundler", async () => {
  await checkLoader(`${await serve(".", { ...files, "index.html": pageWithImportMap("/node_modules") })}/index.html`);
});

test("CogLoader works from another origin", async () => {
  const page = pageWithImportMap(`${await serve(".")}/node_modules`);
  await checkLoader(`${await serve(".", { ...files, "index.html": page })}/index.html`);
});

test("CogLoader works through Vite", async () => {
  writeFileSync("index.html", '<script type="module" src="app.mjs"></script>');
  await build({ logLevel: "error" });
  await checkLoader(`${await serve("dist", files)}/index.html`);
});
