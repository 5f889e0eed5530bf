// Runs `unpack` on other threads.

import { decoder } from "./decoder.js";
import { CogError } from "./error.js";
import { unpack } from "./index.js";
import type { FromWorker, Job } from "./jobs.js";
import type { Bytes, FindFile, UnpackOptions } from "./types.js";

export type PoolOptions = Omit<UnpackOptions, "files"> & { files?: FindFile };

interface Member {
  worker: Worker;
  /** How to fail each job that it has. */
  pending: Set<(error: Error) => void>;
}

function startWorker(): Worker {
  try {
    // Bundlers know a worker by exactly this form.
    return new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  } catch {
    // A script from another origin cannot be a worker, but a worker can import it.
    const here = import.meta.url;
    const script = `import ${JSON.stringify(new URL("./worker.js", here).href)};`;
    return new Worker(URL.createObjectURL(new Blob([script], { type: "text/javascript" })), { type: "module" });
  }
}

export class Pool {
  /** With 0, or where there are no workers as in Node.js, the calling thread decodes. */
  mostWorkers = 4;
  start: () => Worker = startWorker;
  #members: Member[] = [];

  async unpack(cog: Bytes, options: PoolOptions): Promise<Uint8Array<ArrayBuffer>> {
    if (this.mostWorkers < 1 || typeof Worker === "undefined") return unpack(cog, options);
    const { files, onWarning, ...plain } = options;
    const module = await decoder.load();
    const { worker, pending } = this.#leastBusy();
    const { port1: port, port2 } = new MessageChannel();
    let fail!: (error: unknown) => void;
    const file = new Promise<Uint8Array<ArrayBuffer>>((resolve, reject) => {
      fail = reject;
      const receive = async (message: FromWorker): Promise<void> => {
        if (message.type === "find") message.port.postMessage(await files?.(message.path));
        else if (message.type === "warning") onWarning?.(message.warning);
        else if (message.type === "done") resolve(message.file);
        else reject(new CogError(message.failure));
      };
      port.onmessage = ({ data }) => receive(data).catch(reject);
    });
    pending.add(fail);
    try {
      const job: Job = { module, cog, options: plain, wantsFiles: files !== undefined, port: port2 };
      worker.postMessage(job, [port2]);
      return await file;
    } finally {
      pending.delete(fail);
      port.close();
    }
  }

  /** Ends the workers, and fails their jobs. Later jobs start new ones. */
  dispose(): void {
    for (const member of this.#members) this.#end(member, "the loader was disposed of");
  }

  #end(member: Member, message: string): void {
    this.#members = this.#members.filter((other) => other !== member);
    member.worker.terminate();
    for (const fail of member.pending) fail(new CogError({ kind: "other", message }));
  }

  #leastBusy(): Member {
    const [least] = [...this.#members].sort((a, b) => a.pending.size - b.pending.size);
    if (least && (least.pending.size === 0 || this.#members.length >= this.mostWorkers)) return least;
    const member: Member = { worker: this.start(), pending: new Set() };
    member.worker.onerror = () => this.#end(member, "the worker of CogLoader did not start; see setWorker");
    this.#members.push(member);
    return member;
  }
}
