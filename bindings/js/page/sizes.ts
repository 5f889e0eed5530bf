// The list of bounds, with the size of the .cog under each.

import type { PackSettings } from "meshcog/encoder";
import { byId, make } from "./dom.js";

export interface Bound {
  title: string;
  /** None for a `.cog` as it is. */
  settings?: PackSettings;
}

/** The first is that of `--lossy`. */
const TOLERANCES = [5e-5, 2e-4, 1e-3, 5e-3];

export function boundsFor(isPacked: boolean): Bound[] {
  const lossy = (tolerance: number): Bound => ({
    title: tolerance.toLocaleString("en", { style: "percent", maximumSignificantDigits: 1 }),
    settings: { lossy: true, tolerance },
  });
  return [isPacked ? { title: "This file" } : { title: "Exact", settings: {} }, ...TOLERANCES.map(lossy)];
}

function rounded(value: number): string {
  return value.toLocaleString("en", value < 1000 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
}

function sizeText(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${rounded(bytes / 1000)} kB` : `${rounded(bytes / 1e6)} MB`;
}

class Row {
  readonly bar = make("span", "", "bar");
  readonly size = make("span", "…", "size");
  readonly ratio = make("span", "", "ratio");
  bytes: number | undefined;

  constructor(
    readonly element: HTMLElement,
    title: string,
  ) {
    element.append(make("span", title), this.bar, this.size, this.ratio);
  }
}

export class Sizes {
  readonly #rows: Map<Bound, Row>;
  readonly #originalBytes: number;

  constructor(bounds: Bound[], originalBytes: number, onChoice: (bound: Bound) => void) {
    const rowOf = (bound: Bound, at: number): [Bound, Row] => {
      const row = new Row(make("label"), bound.title);
      const onchange = (): void => onChoice(bound);
      row.element.append(Object.assign(make("input"), { type: "radio", name: "bound", checked: at === 0, onchange }));
      return [bound, row];
    };
    this.#rows = new Map(bounds.map(rowOf));
    this.#originalBytes = originalBytes;
    const original = new Row(make("div"), "Original");
    original.size.textContent = sizeText(originalBytes);
    byId("sizes").replaceChildren(original.element, ...[...this.#rows.values()].map((row) => row.element));
  }

  /** Without `bytes`, packing failed. */
  set(bound: Bound, bytes?: number): void {
    const row = this.#rows.get(bound)!;
    row.bytes = bytes;
    row.size.textContent = bytes ? sizeText(bytes) : "failed";
    row.ratio.textContent = bytes ? `${rounded(Number((this.#originalBytes / bytes).toPrecision(2)))}×` : "";
    const rows = [...this.#rows.values()];
    const largest = Math.max(1, ...rows.map((other) => other.bytes ?? 0));
    for (const other of rows) other.bar.style.width = `${(100 * (other.bytes ?? 0)) / largest}%`;
  }
}
