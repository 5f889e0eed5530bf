// Chromium, and a server of files on this machine.

import { existsSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";
import { after } from "node:test";
import { chromium } from "playwright-core";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm", ".svg": "image/svg+xml" };

/** Serves `files`, and otherwise what is in `folder`. Gives the server's address. */
export async function serve(folder, files = {}) {
  const server = createServer((request, response) => {
    const name = decodeURIComponent(new URL(request.url, "http://localhost").pathname.slice(1));
    const path = join(folder, name);
    const body = files[name] ?? (statSync(path, { throwIfNoEntry: false })?.isFile() ? readFileSync(path) : undefined);
    const headers = { "Content-Type": TYPES[extname(name)] ?? "application/octet-stream", "Access-Control-Allow-Origin": "*" };
    response.writeHead(body ? 200 : 404, headers).end(body);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  server.unref();
  return `http://127.0.0.1:${server.address().port}`;
}

const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
const args = ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"];
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath.find(existsSync), args });
after(() => browser.close());

/** A page, with the errors that nothing caught and the addresses that it asked for. */
export async function visit(address) {
  const page = await browser.newPage({ viewport: { width: 1000, height: 760 }, reducedMotion: "reduce" });
  page.setDefaultTimeout(120_000);
  const errors = [];
  const requests = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.context().on("request", (request) => requests.push(request.url()));
  await page.goto(address);
  return { page, errors, requests };
}
