/** What went wrong, for a program to act on. */
export type ErrorKind =
  /** A mesh file breaks the rules of its format, or is no mesh file. */
  | "malformed"
  /** A `.cog` is cut, corrupted or no `.cog` at all. */
  | "damaged"
  /** A `.cog` needs a newer meshcog. */
  | "newer-version"
  /** The work would pass one of the limits. */
  | "limit"
  | "invalid-argument"
  /** A packed mesh is not the mesh that it was compared with. */
  | "mismatch"
  /** The module stopped, as it does when its memory runs out. The next call gets a new one. */
  | "aborted"
  | "other";

/** An error as plain data, which can pass between threads. */
export interface Failure {
  kind: ErrorKind;
  message: string;
  line?: number;
  byte?: number;
}

/** A failure in meshcog, with the place in the input where that is known. */
export class CogError extends Error implements Failure {
  override name = "CogError";
  readonly kind: ErrorKind;
  /** Counted from 1. */
  readonly line?: number;
  /** Counted from 0. */
  readonly byte?: number;

  constructor(failure: Failure, options?: ErrorOptions) {
    super(failure.message, options);
    this.kind = failure.kind;
    this.line = failure.line;
    this.byte = failure.byte;
  }

  /** Anything that was thrown, as plain data. */
  static describe(error: unknown): Failure {
    if (error instanceof CogError) {
      return { kind: error.kind, message: error.message, line: error.line, byte: error.byte };
    }
    return { kind: "other", message: error instanceof Error ? error.message : String(error) };
  }
}
