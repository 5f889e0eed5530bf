// A loader for three.js.

import { FileLoader, Loader, LoaderUtils, type LoadingManager } from "three";
import { type GLTF, GLTFLoader, type GLTFLoaderPlugin, type GLTFParser } from "three/addons/loaders/GLTFLoader.js";
import { CogError } from "./error.js";
import { ImagesInMemory } from "./images.js";
import { escapePath, pathOf, unescapePath } from "./paths.js";
import { Pool } from "./pool.js";
import { entriesOf } from "./session.js";
import type { Bytes, Files, FindFile, Limits, UnpackOptions } from "./types.js";

export type ParseOptions = Pick<UnpackOptions, "entry" | "files" | "name">;

/** What GLTFLoader gives: `scene`, `animations`, `cameras` and so on. */
export interface Cog extends GLTF {
  /** What could not be carried over, such as a missing texture. */
  warnings: string[];
}

function finderOf(files: Files | FindFile): FindFile {
  if (typeof files === "function") return files;
  const byPath = new Map(entriesOf(files));
  return (path) => byPath.get(path);
}

/**
 * Loads a mesh, a scene or an entry of an archive, with materials, textures and animation. Workers decode it to a GLB,
 * which GLTFLoader then reads.
 */
export class CogLoader extends Loader<Cog> {
  /** Set the decoders of a scene's own compressed textures and primitives on this, and register plugins with it. */
  readonly gltfLoader: GLTFLoader;
  readonly #pool = new Pool();
  #limits: Limits = {};

  constructor(manager?: LoadingManager) {
    super(manager);
    this.gltfLoader = new GLTFLoader(this.manager);
  }

  setLimits(limits: Limits): this {
    this.#limits = limits;
    return this;
  }

  /** Up to four by default. With 0 the calling thread decodes. */
  setWorkerLimit(count: number): this {
    this.#pool.mostWorkers = count;
    return this;
  }

  /** For a bundler that does not find `meshcog/worker` by itself. */
  setWorker(start: () => Worker): this {
    this.#pool.start = start;
    return this;
  }

  /** Ends the workers. */
  dispose(): void {
    this.#pool.dispose();
  }

  /** An address such as `kit.cog#props/tile.obj` names an entry of an archive. */
  override load(
    url: string,
    onLoad: (cog: Cog) => void,
    onProgress?: (event: ProgressEvent) => void,
    onError: (error: unknown) => void = console.error,
  ): void {
    const [address, ...fragment] = url.split("#");
    const entry = fragment.length > 0 ? unescapePath(fragment.join("#")) : undefined;
    const folder = this.resourcePath || LoaderUtils.resolveURL(LoaderUtils.extractUrlBase(address), this.path) || this.path;
    // The manager is not done until the file is decoded too.
    this.manager.itemStart(url);
    this.#download(this.path + address, onProgress)
      .then((cog) => this.parseAsync(cog, folder, { entry }))
      .then(onLoad)
      .catch((error: unknown) => {
        onError(error);
        this.manager.itemError(url);
      })
      .finally(() => this.manager.itemEnd(url));
  }

  /** Material files and textures come from the archive of `entry`, or from `files`, or else from the address `folder`. */
  async parseAsync(cog: Bytes, folder = "", options: ParseOptions = {}): Promise<Cog> {
    const { entry } = options;
    const warnings: string[] = [];
    const own = entry !== undefined ? this.#finderIn(cog) : options.files && finderOf(options.files);
    const place = own ? { files: own, name: entry ?? options.name } : this.#placeAt(folder);
    const onWarning = (warning: string): void => void warnings.push(warning);
    const glb = await this.#pool.unpack(cog, { ...this.#limits, ...place, entry, format: "glb", onWarning });

    this.gltfLoader.setCrossOrigin(this.crossOrigin).setRequestHeader(this.requestHeader);
    this.gltfLoader.setWithCredentials(this.withCredentials);
    const images = own && new ImagesInMemory(own, place.name ?? "", onWarning);
    const plugin = (parser: GLTFParser): GLTFLoaderPlugin => ({
      name: "meshcog_images",
      beforeRoot: () => images?.replaceAddresses(parser.json) ?? null,
    });
    // The plugins of a file are made at once, so this one never sees another file.
    const parsed = this.gltfLoader.register(plugin).parseAsync(glb.buffer, folder);
    this.gltfLoader.unregister(plugin);
    return { ...(await parsed.finally(() => images?.release())), warnings };
  }

  #download(url: string, onProgress?: (event: ProgressEvent) => void): Promise<ArrayBuffer> {
    const loader = new FileLoader(this.manager).setResponseType("arraybuffer");
    loader.setRequestHeader(this.requestHeader).setWithCredentials(this.withCredentials);
    return loader.loadAsync(url, onProgress) as Promise<ArrayBuffer>;
  }

  /** The files of the server that has `folder`. No name in a mesh leads to another. */
  #placeAt(folder: string): { files?: FindFile; name?: string } {
    const base = globalThis.document?.baseURI ?? globalThis.location?.href;
    const mesh = URL.canParse(`${folder}mesh`, base) ? new URL(`${folder}mesh`, base) : undefined;
    if (!mesh?.pathname.startsWith("/")) return {};
    const files = (path: string): Promise<Bytes | undefined> =>
      this.#download(new URL(`/${escapePath(path)}`, mesh).href).catch(() => undefined);
    return { files, name: pathOf(mesh) };
  }

  #finderIn(archive: Bytes): FindFile {
    return (entry) =>
      this.#pool.unpack(archive, { ...this.#limits, entry }).catch((error: unknown) => {
        if (error instanceof CogError && error.kind === "invalid-argument") return undefined;
        throw error;
      });
  }
}
