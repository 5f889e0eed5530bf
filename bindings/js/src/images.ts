import { escapePath, pathOf } from "./paths.js";
import { bytesOf } from "./session.js";
import type { FindFile } from "./types.js";

/** Gives temporary addresses to the image files of a glTF, where those are on no server. */
export class ImagesInMemory {
  readonly #addresses: string[] = [];

  constructor(
    private readonly find: FindFile,
    private readonly scenePath: string,
    private readonly onWarning: (warning: string) => void,
  ) {}

  async replaceAddresses(json: { images?: { uri?: string }[] }): Promise<void> {
    for (const image of json.images ?? []) {
      if (image.uri === undefined || image.uri.startsWith("data:")) continue;
      const path = pathOf(new URL(image.uri, `file:///${escapePath(this.scenePath)}`));
      const bytes = await this.find(path);
      if (!bytes) this.onWarning(`the texture \`${path}\` is missing`);
      image.uri = URL.createObjectURL(new Blob(bytes ? [bytesOf(bytes) as BlobPart] : []));
      this.#addresses.push(image.uri);
    }
  }

  release(): void {
    for (const address of this.#addresses.splice(0)) URL.revokeObjectURL(address);
  }
}
