/** linkproof: finds out whether a build or link is reproducible, and if not, why. See docs/cli.md. */
import { main } from "./lib/cli/mod.ts";

if (import.meta.main) Deno.exit(await main(Deno.args));
