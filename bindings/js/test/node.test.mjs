import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { crc32, gzipSync } from "node:zlib";
import { CogError, header, info, init, triangles, unpack } from "meshcog";
import { detect, pack, packArchive, unfolding, verify } from "meshcog/encoder";
import { CogLoader } from "meshcog/three";
import { flag, gear, jsonOf, read, repository, tile } from "./samples.mjs";

const gearCog = await pack(gear);
const decoderModule = readFileSync(new URL(import.meta.resolve("meshcog/decoder.wasm")));

test("the decoder's module has not grown far past the size that the docs state", () => {
  const { length } = gzipSync(decoderModule, { level: 9 });
  assert.ok(length <= 550_000, `${length} bytes gzipped`);
});

test("the stored files unpack to the recorded bytes", async () => {
  const lines = read("tests/stored/digests.txt").toString().trim().split("\n");
  assert.ok(lines.length > 60);
  for (const [name, , length, checksum] of lines.map((line) => line.split(" "))) {
    const file = await unpack(read(`tests/stored/${name}`));
    assert.deepEqual([name, file.length, crc32(file)], [name, Number(length), parseInt(checksum, 16)]);
  }
});

test("the stored scenes and spellings unpack to the checksums in their names", async () => {
  for (const [folder, format] of [["tests/stored_scenes", "glb"], ["tests/stored_bytes", undefined]]) {
    const names = readdirSync(join(repository, folder));
    assert.ok(names.length > 0);
    for (const name of names) {
      const checksum = crc32(await unpack(read(`${folder}/${name}`), { format }));
      assert.equal(`${checksum.toString(16).padStart(8, "0")}.cog`, name.split("_").at(-1), name);
    }
  }
});

test("a mesh packs, verifies, converts and gives triangles", async () => {
  const { group } = await detect(gear);
  const described = await info(gearCog);
  assert.ok(group.order >= 24 && gearCog.length < gear.length / 50);
  assert.equal(described.parts[0].group.name, group.name);
  assert.equal((await verify(gear, gearCog, { exact: true })).largest_error, 0);
  await assert.rejects(verify(read("assets/dome.obj"), gearCog), { kind: "mismatch" });

  const { counts } = await header(gearCog.buffer);
  const { positions, indices, batches } = await triangles(gearCog);
  assert.equal(indices.length, 3 * (counts.corners - 2 * counts.cells));
  assert.equal(Math.max(...indices) + 1, positions.length / 3);
  assert.equal(batches[0].count, indices.length);
  assert.equal((await unpack(gearCog, { format: "stl" })).length, 84 + (50 * indices.length) / 3);
});

test("an identical file gives back its very bytes", async () => {
  const odd = Buffer.from("v 0.0  0 0\r\nv 1.00 0 0\nv 0 +1 0\nf -3 -2 -1");
  const cog = await pack(odd, { identical: true });
  assert.deepEqual(Buffer.from(await unpack(cog)), odd);
  assert.equal((await triangles(cog)).indices.length, 3);
});

test("a bound is kept, and reported", async () => {
  const vase = read("assets/noisy_vase.obj");
  let report;
  const cog = await pack(vase, { maxError: 0.01, onReport: (own) => (report = own) });
  assert.ok(report.largest_error > 0 && report.largest_error <= 0.01);
  assert.ok(cog.length < (await pack(vase)).length);
  await assert.rejects(verify(vase, cog, { exact: true }), { kind: "mismatch" });
});

test("each image is where its pose takes a lift", async () => {
  const { positions, triangles: rows, poses, axes, mirrors } = await unfolding(await pack(read("assets/bear.obj")));
  assert.ok(axes.length + mirrors.length > 0);
  const back = (matrix, vector) => [0, 1, 2].map((k) => vector.reduce((sum, x, row) => sum + matrix[row][k] * x, 0));
  const lifts = [];
  const origins = [];
  for (let at = 0; at < rows.length; at += 4) {
    const { role, element, placement, pivot, placed_pivot } = poses[rows[at + 3]];
    const offset = [0, 1, 2].map((axis) => positions[3 * rows[at] + axis] - placed_pivot[axis]);
    if (role === "lift") lifts.push(...[...rows.subarray(at, at + 3)].map((point) => positions.subarray(3 * point)));
    else if (role !== "plain") origins.push(back(element, back(placement, offset)).map((x, axis) => x + pivot[axis]));
  }
  assert.ok(origins.length > 0);
  assert.ok(origins.every((origin) => lifts.some((lift) => origin.every((x, axis) => Math.abs(x - lift[axis]) < 1e-3))));
});

test("a conversion takes materials from files, or asks for them", async () => {
  const cog = await pack(tile["props/tile.obj"]);
  const asked = [];
  const find = async (path) => (asked.push(path), tile[path]);
  for (const files of [tile, find]) {
    const glb = await unpack(cog, { format: "glb", name: "props/tile.obj", files, onWarning: assert.fail });
    assert.equal(jsonOf(glb).images[0].mimeType, "image/png");
  }
  // While the material file is missing, one with the name of the mesh would do.
  assert.deepEqual(asked, ["surfaces/tile.mtl", "props/tile.mtl", "surfaces/red no 1.png"]);
  const warnings = [];
  await unpack(cog, { format: "glb", onWarning: (warning) => warnings.push(warning) });
  assert.match(warnings.join(), /tile\.mtl/);
});

test("a scene is packed with its buffer files, and keeps its animation", async () => {
  const name = "scenes/flag.gltf";
  const cog = await pack(flag[name], { name, files: flag });
  assert.deepEqual(jsonOf(await unpack(cog, { format: "glb" })).animations, JSON.parse(flag[name]).animations);
  assert.equal((await triangles(cog)).uvs.length, 6);
  await assert.rejects(pack(flag[name], { name }), { kind: "malformed", message: /flag\.bin/ });
});

test("an archive lists and gives its files", async () => {
  const cog = await packArchive({ ...tile, ...flag, "gear.obj": gear });
  const { format, entries } = await header(cog);
  assert.equal(format, "archive");
  assert.equal(entries.filter(({ kind }) => kind !== "folder").length, 7);
  assert.deepEqual(Buffer.from(await unpack(cog, { entry: "surfaces/tile.mtl" })), tile["surfaces/tile.mtl"]);
  assert.deepEqual((await triangles(cog, { entry: "props/tile.obj" })).batches, [
    { name: "tile", material: "paint", start: 0, count: 6 },
  ]);
  assert.equal((await triangles(cog, { entry: "scenes/flag.gltf" })).indices.length, 3);
  const glb = await unpack(cog, { entry: "props/tile.obj", format: "glb", onWarning: assert.fail });
  assert.equal(jsonOf(glb).images.length, 1);
  await assert.rejects(unpack(cog), { kind: "invalid-argument", message: /entry/ });
  await assert.rejects(unpack(cog, { entry: "absent" }), { kind: "invalid-argument" });
  await assert.rejects(header(cog, { maxFiles: 2 }), { kind: "limit" });
});

test("wrong input is an error of its kind", async () => {
  await assert.rejects(unpack(gearCog.subarray(0, -1)), (error) => error instanceof CogError && error.kind === "damaged");
  await assert.rejects(unpack(new Uint8Array()), { kind: "damaged" });
  await assert.rejects(triangles(gearCog, { maxVertices: 10 }), { kind: "limit" });
  await assert.rejects(pack(gear, { maxCells: 10 }), { kind: "limit" });
  await assert.rejects(pack(Buffer.from("v 0 0 0\nf 1 2 x\n")), { kind: "malformed", line: 2 });
  await assert.rejects(pack(gear, { maxErorr: 1 }), { kind: "invalid-argument", message: /maxErorr/ });
  await assert.rejects(unpack(gearCog, { format: "fbx" }), { kind: "invalid-argument" });
  await assert.rejects(unpack("gear.cog"), { kind: "invalid-argument" });
  await assert.rejects(unpack(undefined), { kind: "invalid-argument" });
});

test("damage behind a valid checksum never stops the module", async () => {
  const sealed = (body) => Buffer.concat([body, Buffer.from(Uint32Array.of(crc32(body)).buffer)]);
  assert.deepEqual(sealed(gearCog.subarray(0, -4)), Buffer.from(gearCog));
  const kinds = new Set();
  for (const cog of [gearCog, read("tests/stored/scene_exact.cog")]) {
    for (let at = 4; at < cog.length - 4; at += Math.ceil(cog.length / 150)) {
      const body = Buffer.from(cog.subarray(0, -4));
      body[at] ^= 1 << at % 8;
      const limits = { maxVertices: 1e5, maxCells: 1e5, maxBytes: 1e7 };
      await unpack(sealed(body), { format: "glb", ...limits }).catch((error) => kinds.add(error.kind));
    }
  }
  assert.ok(kinds.has("damaged") && !kinds.has("aborted"), [...kinds].join());
});

test("memory is freed between files, and a module that has grown is dropped", async (context) => {
  const instantiate = context.mock.method(WebAssembly, "instantiate");
  await init(decoderModule);
  await triangles(gearCog);
  const { memory } = (await instantiate.mock.calls[0].result).exports;
  await unpack(gearCog, { format: "glb" });
  const settled = memory.buffer.byteLength;
  for (let k = 0; k < 100; k++) await Promise.allSettled([k % 2 ? triangles(gearCog) : unpack(gearCog.subarray(0, k))]);
  assert.equal(memory.buffer.byteLength, settled);
  assert.equal(instantiate.mock.callCount(), 1);

  await assert.rejects(unpack(new Uint8Array(40 << 20)), { kind: "damaged" });
  await triangles(gearCog);
  assert.equal(instantiate.mock.callCount(), 2);
});

test("calls that overlap keep their own meshes", async () => {
  const tileCog = await pack(tile["props/tile.obj"]);
  const files = (path) => new Promise((resolve) => setTimeout(resolve, 5, tile[path]));
  const work = [() => unpack(tileCog, { format: "glb", name: "props/tile.obj", files }), () => triangles(gearCog)];
  assert.deepEqual(await Promise.all(work.map((call) => call())), [await work[0](), await work[1]()]);
});

test("CogLoader parses without workers", async () => {
  const { scene } = await new CogLoader().parseAsync(gearCog);
  assert.equal(scene.getObjectByProperty("isMesh", true).geometry.index.count, (await triangles(gearCog)).indices.length);
});
