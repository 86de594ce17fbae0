/** The patterns that name a build's artifacts: `*`, `?`, `[a-z]`, `{a,b}`, and `**` for any depth. */
import { isAbsolute, normalize, relative } from "node:path";
import { UserError } from "../../errors.ts";

const TOKEN = /\*\*\/|\*\*|\[!?[^\]]+\]|\{[^{}]*\}|\\?./gs;

function translate(glob: string): string {
  return glob.replace(TOKEN, (token) => {
    if (token === "**/") return "(?:[^/]+/)*";
    if (token === "**") return ".*";
    if (token === "*") return "[^/]*";
    if (token === "?") return "[^/]";
    if (token.length > 2 && token[0] === "[") {
      return token.replace("[!", "[^").replace(/\\/g, "\\\\");
    }
    if (token.length > 1 && token[0] === "{") {
      return `(?:${token.slice(1, -1).split(",").map(translate).join("|")})`;
    }
    return token.at(-1)!.replace(/[.*+?^${}()|[\]\\]/, "\\$&");
  });
}

/** Tells whether a path, relative to `directory`, matches `glob` or lies in a folder that it names. */
export function globMatcher(glob: string, directory: string): (path: string) => boolean {
  const pattern = (isAbsolute(glob) ? relative(directory, glob) : normalize(glob)).replace(
    /\/$/,
    "",
  );
  if (pattern === "" || pattern === "." || pattern.split("/").includes("..")) {
    throw new UserError(
      `Cannot use the artifact ${glob}: it must lie below ${directory}, the folder that is staged`,
    );
  }
  try {
    const expression = new RegExp(`^${translate(pattern)}$`, "s");
    return (path) => path === pattern || path.startsWith(`${pattern}/`) || expression.test(path);
  } catch {
    throw new UserError(`Cannot read the pattern ${glob}`);
  }
}
