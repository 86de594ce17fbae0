/**
 * Measures linkproof side by side with diffoscope, reprotest and the bare link, and prints a
 * Markdown table. Usage: deno task bench [PART OF A WORKLOAD'S NAME ...]
 */
import { cpus } from "node:os";
import { join } from "node:path";
import { UserError } from "../lib/errors.ts";
import { quoteWord } from "../lib/toolchain/shell.ts";
import { shell } from "./bench/measure.ts";
import { INSTALL_ROOT, ROOT, type Workload } from "./bench/rows.ts";
import { WORKLOADS } from "./bench/workloads.ts";

const COMMON_PACKAGES = ["time", "gcc", "lld", "libsqlite3-dev", "libssl-dev"];

function requirePackages(workloads: readonly Workload[]): void {
  const packages = new Set([
    ...COMMON_PACKAGES,
    ...workloads.flatMap((workload) => workload.packages),
  ]);
  const missing = [...packages].filter((name) =>
    !shell(".", `dpkg-query -W -f '\${Status}' ${name} 2>&1 || true`).includes("ok installed")
  );
  if (missing.length === 0) return;
  throw new UserError(
    `The benchmark needs: apt-get install --no-install-recommends ${missing.join(" ")}`,
  );
}

/** The workload that has the name `part`, or else all that have it in their name. */
function workloadsFor(part: string): Workload[] {
  const named = WORKLOADS.filter(({ name }) => name === part);
  return named.length > 0 ? named : WORKLOADS.filter(({ name }) => name.includes(part));
}

function main(parts: readonly string[]): void {
  const chosen = parts.length === 0 ? WORKLOADS : [...new Set(parts.flatMap(workloadsFor))];
  if (chosen.length === 0) {
    throw new UserError(`The workloads are ${WORKLOADS.map(({ name }) => name).join(", ")}`);
  }
  requirePackages(chosen);
  shell(ROOT, `DENO_INSTALL_ROOT=${quoteWord(INSTALL_ROOT)} deno task install`);
  console.log(`${cpus().length} cores of ${cpus()[0]?.model}, Deno ${Deno.version.deno}\n`);
  console.log("| Work | linkproof | Beside it | Ratio | Goal |\n| --- | --- | --- | --- | --- |");
  for (const workload of chosen) {
    const scratch = Deno.makeTempDirSync({ prefix: "linkproof-bench-" });
    try {
      Deno.mkdirSync(join(scratch, "work"));
      for (
        const { work, ours, peer, ratio, goal, isReached } of workload.run(join(scratch, "work"))
      ) {
        console.log(
          `| ${work} | ${ours} | ${peer} | ${ratio} | ${goal}${isReached ? "" : ": missed"} |`,
        );
      }
    } finally {
      Deno.removeSync(scratch, { recursive: true });
    }
  }
}

try {
  main(Deno.args);
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(error.message);
  Deno.exit(2);
}
