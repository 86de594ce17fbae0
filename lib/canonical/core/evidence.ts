/** What one link leaves behind. Only `output` is hashed; the rest helps to read it. */
export interface LinkEvidence {
  output: Uint8Array;
  /** The link map, as the linker wrote it. */
  map?: string;
  /** What the linker printed, on both streams. It lists folded sections. */
  log?: string;
  /** The arguments that reach the linker, with `-Wl,` and response files expanded. */
  linkerArguments?: readonly string[];
  /** Paths of the files that the linker read, in its order. Used where it writes no map. */
  inputPaths?: readonly string[];
  /** Paths of the objects that link-time optimization generated. */
  generatedPaths?: readonly string[];
  /**
   * The bytes of an input, by the path that the map gives; undefined if it is gone. Inputs are parsed once per returned array, so return
   * the same array for the same file across links.
   */
  readInput(path: string): Uint8Array | undefined;
}
