// The thread on which CogLoader decodes.

import { CogError, init, unpack } from "./index.js";
import type { FromWorker, Job } from "./jobs.js";
import type { Bytes } from "./types.js";

let loaded: Promise<void> | undefined;

async function run({ module, cog, options, wantsFiles, port }: Job): Promise<void> {
  const send = (message: FromWorker, transfer: Transferable[] = []): void => port.postMessage(message, transfer);
  const find = (path: string): Promise<Bytes | undefined> =>
    new Promise((resolve) => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = ({ data }) => {
        port1.close();
        resolve(data);
      };
      send({ type: "find", path, port: port2 }, [port2]);
    });
  try {
    await (loaded ??= init(module));
    const onWarning = (warning: string): void => send({ type: "warning", warning });
    const file = await unpack(cog, { ...options, files: wantsFiles ? find : undefined, onWarning });
    send({ type: "done", file }, [file.buffer]);
  } catch (error) {
    send({ type: "failed", failure: CogError.describe(error) });
  }
}

addEventListener("message", ({ data }: MessageEvent<Job>) => void run(data));
