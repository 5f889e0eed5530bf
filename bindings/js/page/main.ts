// Joins the page's controls to its worker and its 3D view.

import { CogError, type ErrorKind, type Format } from "meshcog";
import { CogLoader } from "meshcog/three";
import { byId, download, make } from "./dom.js";
import { readChosen, readDropped } from "./dropped.js";
import { SAMPLES } from "./samples.js";
import { type Bound, Sizes, boundsFor } from "./sizes.js";
import { type Contents, type Source, fileName, finderOf, isCog, sourcesAmong } from "./source.js";
import { SymmetryModel } from "./symmetry.js";
import { Viewer } from "./viewer.js";
import type { Packing } from "./worker.js";
import { Workshop } from "./workshop.js";

const UNFOLDING_MILLISECONDS = 3500;

const FAILURE_TITLES: Partial<Record<ErrorKind, string>> = {
  damaged: "This .cog is damaged",
  malformed: "This file could not be read as a mesh",
  "newer-version": "This .cog needs a newer meshcog",
  limit: "This model is too large",
  aborted: "This model is too large for a browser",
};

const slider = byId<HTMLInputElement>("unfold");
const materialsView = byId<HTMLInputElement>("view-materials");
const loader = new CogLoader().setWorkerLimit(1);
let viewer: Viewer | undefined;
let model: SymmetryModel | undefined;
let workshop: Workshop | undefined;
/** Counts what the user has asked to see. Work for an earlier wish is dropped. */
let latestWish = 0;
/** Counts the times that the slider was taken over. */
let latestPlay = 0;

/** Runs what the user asked for, and shows that it is under way or has failed. */
async function grant(name: string, work: (isWanted: () => boolean) => Promise<void>): Promise<void> {
  const wish = ++latestWish;
  const isWanted = (): boolean => wish === latestWish;
  document.body.dataset.state = "working";
  try {
    await work(isWanted);
    if (isWanted()) document.body.dataset.state = "shown";
  } catch (error) {
    if (!isWanted()) return;
    const { kind, message } = CogError.describe(error);
    byId("failure-title").textContent = FAILURE_TITLES[kind] ?? "This file could not be opened";
    byId("failure-name").textContent = name;
    byId("failure-cause").textContent = message;
    byId("results").hidden = byId("models").hidden;
    document.body.dataset.state = "failed";
  }
}

function openFiles(name: string, read: Promise<Map<string, Contents>>): Promise<void> {
  return grant(name, async (isWanted) => {
    const models = byId<HTMLSelectElement>("models");
    models.hidden = true;
    const sources = await sourcesAmong(await read);
    if (!isWanted()) return;
    if (sources.length === 0) throw new Error("there is no mesh in it");
    models.replaceChildren(...sources.map((source) => make("option", source.name)));
    models.hidden = sources.length === 1;
    models.onchange = () => openSource(sources[models.selectedIndex]);
    await openSource(sources[0]);
  });
}

function openSource(source: Source): Promise<void> {
  return grant(source.name, async (isWanted) => {
    workshop?.close();
    loader.dispose();
    const own = (workshop = new Workshop());
    byId("results").dataset.stale = "";
    byId("name").textContent = fileName(source.name);
    await own.ask("open", source);
    const bounds = boundsFor(isCog(source.bytes) && !source.entries);
    const choose = (bound: Bound): Promise<void> =>
      grant(source.name, async (isStillWanted) => show(source, own, await packing(bound), isStillWanted));
    const sizes = new Sizes(bounds, await own.ask("originalSize"), choose);
    const packings = new Map<Bound, Promise<Packing>>();
    const packing = (bound: Bound): Promise<Packing> => {
      const made = packings.get(bound) ?? own.ask("pack", bound.settings);
      packings.set(bound, made);
      made.then(({ cog }) => sizes.set(bound, cog.length), () => sizes.set(bound));
      return made;
    };

    const first = await packing(bounds[0]);
    if (!isWanted()) return;
    byId<HTMLInputElement>(first.report.format?.startsWith("gl") ? "view-materials" : "view-symmetry").checked = true;
    model = undefined;
    await show(source, own, first, isWanted);
    // One at a time, so that a bound which the user picks need not wait for all.
    void bounds.reduce((earlier: Promise<unknown>, bound) => earlier.then(() => packing(bound)).catch(() => {}), Promise.resolve());
  });
}

async function show(source: Source, own: Workshop, packing: Packing, isWanted: () => boolean): Promise<void> {
  const { cog, report } = packing;
  const notes = [...(report.warnings ?? [])];
  // A scene may need a decoder that the page lacks, and still has sizes to show.
  const withMaterials = loader.parseAsync(cog, "", { name: source.name, files: finderOf(source) }).catch((error) => {
    notes.push(`its materials cannot be shown: ${CogError.describe(error).message}`);
    return undefined;
  });
  const [unfolding, loaded] = await Promise.all([own.ask("unfolding", cog), withMaterials]);
  if (!isWanted()) return;
  // The view is drawn from a GLB. What that cannot hold is still in the .cog.
  notes.push(...(loaded?.warnings ?? []).filter((warning) => !warning.startsWith("GLB cannot hold")));

  const isNew = model === undefined;
  model = new SymmetryModel(unfolding);
  viewer ??= new Viewer(byId("canvas"));
  viewer.show(model, loaded);
  if (isNew) viewer.frame(model);
  viewer.showMaterials(materialsView.checked);
  slider.disabled = byId<HTMLButtonElement>("play").disabled = !model.canUnfold;
  latestPlay++;
  unfold(isNew ? 1 : slider.valueAsNumber);
  describe(packing);
  warn(notes);
  offerDownloads(source, own, packing, notes);
  delete byId("results").dataset.stale;
  byId("results").hidden = false;
}

function describe({ report }: Packing): void {
  const count = (value: number): string => value.toLocaleString("en");
  const [largest] = report.parts;
  const copies = largest?.copies > 1 ? `${count(largest.copies)} × ` : "";
  const moved = report.largest_error ?? report.bounds.max_error;
  const others = report.bounds.uv_error + report.bounds.normal_error > 0 ? " UVs or normals are rounded." : "";
  byId("faces").textContent = count(report.counts.faces);
  byId("stored").textContent = `${count(report.stored_vertices)} of ${count(report.welded_vertices)}`;
  byId("group").textContent = largest ? copies + largest.group.name : "none";
  byId("error-bound").textContent =
    (moved > 0 ? `No vertex has moved further than ${moved.toPrecision(3)} units.` : "No vertex has moved.") + others;
}

function warn(warnings: string[]): void {
  byId("warnings").replaceChildren(...[...new Set(warnings)].map((warning) => make("li", warning)));
}

function offerDownloads(source: Source, own: Workshop, { cog }: Packing, notes: string[]): void {
  const name = fileName(source.name).replace(/\.cog$/i, "");
  byId("save-cog").onclick = () => download(cog, `${name}.cog`);
  byId("convert").onclick = async () => {
    const format = byId<HTMLSelectElement>("format").value as Format;
    try {
      const { file, warnings } = await own.ask("convert", cog, format);
      warn([...warnings, ...notes]);
      download(file, `${name.replace(/\.[^.]*$/, "")}.${format}`);
    } catch (error) {
      warn([CogError.describe(error).message, ...notes]);
    }
  };
}

function unfold(share: number): void {
  slider.valueAsNumber = share;
  model?.unfold(share);
  viewer?.redraw();
}

function play(): void {
  const own = ++latestPlay;
  const start = performance.now();
  const advance = (): void => {
    if (own !== latestPlay) return;
    const share = Math.min(1, (performance.now() - start) / UNFOLDING_MILLISECONDS);
    unfold(share);
    if (share < 1) requestAnimationFrame(advance);
  };
  advance();
}

slider.oninput = () => {
  latestPlay++;
  unfold(slider.valueAsNumber);
};
byId("play").onclick = play;
byId("views").onchange = () => viewer?.showMaterials(materialsView.checked);

const chooser = byId<HTMLInputElement>("files");
chooser.onchange = () => {
  if (chooser.files?.length) void openFiles(chooser.files[0].name, readChosen(chooser.files));
  // Otherwise choosing the same file again would be no change.
  chooser.value = "";
};
document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  if (event.dataTransfer?.files.length) void openFiles(event.dataTransfer.files[0].name, readDropped(event.dataTransfer));
};

for (const { title, name, load } of SAMPLES) {
  const open = (): Promise<void> => openFiles(name, load().then((bytes) => new Map([[name, bytes]])));
  byId("samples").append(Object.assign(make("button", title), { onclick: open }));
}
byId("samples").querySelector("button")?.click();
