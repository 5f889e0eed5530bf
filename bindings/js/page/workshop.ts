import { CogError } from "meshcog";
import type { Verbs } from "./worker.js";

/** A worker for one model. Closing it stops its work and frees its memory. What it was asked then stays unanswered. */
export class Workshop {
  readonly #worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });

  ask<Verb extends keyof Verbs>(verb: Verb, ...args: Parameters<Verbs[Verb]>): ReturnType<Verbs[Verb]> {
    const { port1, port2 } = new MessageChannel();
    this.#worker.postMessage({ verb, args }, [port2]);
    return new Promise((resolve, reject) => {
      this.#worker.addEventListener("error", () => reject(new Error("the page's worker did not start")));
      port1.onmessage = ({ data }) => {
        port1.close();
        if (data.failure) reject(new CogError(data.failure));
        else resolve(data.result);
      };
    }) as ReturnType<Verbs[Verb]>;
  }

  close(): void {
    this.#worker.terminate();
  }
}
