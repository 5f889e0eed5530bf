import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { info } from "meshcog";
import { pack, packArchive, verify } from "meshcog/encoder";
import { serve, visit } from "./browser.mjs";
import { flag, gear, jsonOf, read, repository, tile } from "./samples.mjs";

const origin = await serve(join(repository, "bindings/js"));
const { page, errors, requests } = await visit(`${origin}/site/index.html`);

const settled = (state = "shown") => page.waitForSelector(`body[data-state="${state}"]`);

async function drop(files, state) {
  const plain = Object.entries(files).map(([path, bytes]) => [path.replace(/^\w+\//, ""), [...bytes]]);
  await page.evaluate((all) => {
    const dataTransfer = new DataTransfer();
    for (const [name, bytes] of all) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
  }, plain);
  await settled(state);
}

async function saved(button) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  return readFileSync(await download.path());
}

/** How many pixels in the middle of the view are of each colour. */
async function colours() {
  await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
  const picture = await page.screenshot({ clip: { x: 400, y: 190, width: 580, height: 490 } });
  return page.evaluate(async (base64) => {
    const image = await createImageBitmap(await (await fetch(`data:image/png;base64,${base64}`)).blob());
    const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
    pen.drawImage(image, 0, 0);
    const { data } = pen.getImageData(0, 0, image.width, image.height);
    const counts = { orange: 0, blue: 0, red: 0, green: 0 };
    for (let at = 0; at < data.length; at += 4) {
      const [r, g, b] = data.subarray(at, at + 3);
      if (r > g + 30 && g > b + 30) counts.orange++;
      if (b > g + 15 && g > r + 15) counts.blue++;
      if (r > 2 * g && r > 2 * b) counts.red++;
      if (g > 2 * r && g > 2 * b) counts.green++;
    }
    return counts;
  }, picture.toString("base64"));
}

test("the gear shows its lifts, folds down to them, and zooms", async () => {
  await settled();
  const whole = await colours();
  assert.ok(whole.orange > 100 && whole.blue > 5 * whole.orange, JSON.stringify(whole));
  await page.fill("#unfold", "0");
  const folded = await colours();
  assert.ok(folded.orange >= whole.orange && folded.blue < whole.blue / 50, JSON.stringify(folded));
  await page.fill("#unfold", "1");
  await page.mouse.move(690, 400);
  await page.mouse.wheel(0, 1500);
  assert.ok((await colours()).blue < whole.blue / 2);
});

test("the downloads are the .cog of the chosen bound, and a conversion", async () => {
  await verify(gear, await saved("#save-cog"), { exact: true });
  await page.click("text=Noisy vase");
  await settled();
  const exact = await saved("#save-cog");
  await page.click("#sizes label:last-child");
  await settled();
  const coarse = await saved("#save-cog");
  assert.deepEqual(coarse, Buffer.from(await pack(read("assets/noisy_vase.obj"), { lossy: true, tolerance: 5e-3 })));
  assert.ok(coarse.length < exact.length / 2);
  assert.equal(await page.textContent("#sizes label:last-child .size"), `${coarse.length} B`);
  await page.selectOption("#format", "ply");
  assert.match((await saved("#convert")).toString("latin1"), new RegExp(`vertex ${(await info(coarse)).counts.vertices}\n`));
});

test("files that are dropped together, or lie in an archive, have their textures", async () => {
  await drop(flag);
  assert.ok((await colours()).green > 5000);
  await drop({ "kit.cog": await packArchive({ ...tile, ...flag }) });
  assert.deepEqual(await page.locator("#models option").allTextContents(), ["props/tile.obj", "scenes/flag.gltf"]);
  await page.click("text=Materials");
  assert.ok((await colours()).red > 5000);
  await page.selectOption("#format", "glb");
  assert.equal(jsonOf(await saved("#convert")).images.length, 1);
});

test("the sample scene keeps its textures and animation", async () => {
  await page.click("text=Windmill");
  await settled();
  const { images, animations } = jsonOf(await saved("#convert"));
  assert.deepEqual([images.length, animations.length], [4, 1]);
});

test("a damaged file is a message, names stay text, and the page goes on", async () => {
  const name = "<img src=x id=injected>";
  await drop({ [`${name}.cog`]: (await pack(gear)).subarray(0, 100) }, "failed");
  assert.match(await page.innerText("#failure"), /damaged[^]*<img src=x id=injected>/);
  await drop({ [`${name}.obj`]: Buffer.from(`mtllib ${name}.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n`) });
  assert.equal(await page.textContent("#name"), `${name}.obj`);
  assert.match(await page.textContent("#warnings"), /<img src=x/);
  assert.equal(await page.locator("#injected").count(), 0);
});

test("nothing failed unseen, and no other server was asked", () => {
  assert.deepEqual(errors, []);
  assert.deepEqual(requests.filter((request) => !request.replace("blob:", "").startsWith(origin) && !request.startsWith("data:")), []);
});
