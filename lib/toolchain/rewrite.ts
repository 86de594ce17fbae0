/** Changes to the arguments and variables of the processes of a build. */
import { fileName } from "./programs.ts";

/**
 * A change to each matching process of a build, made as it starts. Paths are those of the user's
 * tree. The program itself stays the same.
 */
export interface ExecRewrite {
  /** The file name, without folders, of `argv[0]`. */
  program: string;
  /** Arguments that it must all have. */
  having?: readonly string[];
  /** Takes the place of all arguments after `argv[0]`. */
  arguments?: readonly string[];
  /** For an argument, the words that take its place. */
  replace?: Readonly<Record<string, readonly string[]>>;
  /** Words to put right after `argv[0]`. */
  prepend?: readonly string[];
  append?: readonly string[];
  /** Paths, from its directory, that get this time before it runs, with all that is below them. */
  touch?: { paths: readonly string[]; seconds: number };
  /** Variables to set, or with null to remove. */
  environment?: Readonly<Record<string, string | null>>;
}

/** `process` after each of `rewrites` that matches it, in turn. */
export function applyRewrites(
  process: { argv: readonly string[]; environment: Readonly<Record<string, string>> },
  rewrites: readonly ExecRewrite[],
): { argv: string[]; environment: Record<string, string> } {
  let [argv, environment] = [[...process.argv], { ...process.environment }];
  for (const rewrite of rewrites) {
    const [program = "", ...given] = argv;
    const { having = [], replace = {}, prepend = [], append = [] } = rewrite;
    if (fileName(program) !== rewrite.program) continue;
    if (!having.every((word) => given.includes(word))) continue;
    const words = (rewrite.arguments ?? given)
      .flatMap((word) => Object.hasOwn(replace, word) ? replace[word]! : [word]);
    argv = [program, ...prepend, ...words, ...append];
    environment = Object.fromEntries(
      Object.entries({ ...environment, ...rewrite.environment })
        .filter((entry): entry is [string, string] => entry[1] !== null),
    );
  }
  return { argv, environment };
}
