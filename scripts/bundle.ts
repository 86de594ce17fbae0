/** Joins the sources and the npm packages into a few files in dist/bundle, which start faster. */
import { join } from "node:path";
import { COMMANDS } from "../lib/cli/usage.ts";
import { DEFERRED } from "../lib/deferred.ts";

const ROOT = join(import.meta.dirname!, "..");
/** As deep in the checkout as lib/cli, since `lib/cli/directories.ts` finds the checkout from there. */
const FOLDER = join(ROOT, "dist", "bundle");

const commands = Object.keys(COMMANDS).map((name) => `cli/commands/${name}.ts`);
const entries = ["main.ts", ...[...commands, ...DEFERRED].map((path) => `lib/${path}`)];
Deno.mkdirSync(FOLDER, { recursive: true });
Deno.removeSync(FOLDER, { recursive: true });
const { code } = await new Deno.Command(Deno.execPath(), {
  args: [
    "bundle",
    "--quiet",
    "--code-splitting",
    "--platform",
    "browser",
    "--external",
    "node:*",
    "--outdir",
    FOLDER,
    ...entries,
  ],
  cwd: ROOT,
}).spawn().status;
Deno.exit(code);
