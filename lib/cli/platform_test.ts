import { assertEquals, assertStringIncludes } from "@std/assert";
import { assertTrouble, PLAIN, ROOT } from "../../testdata/cli.ts";
import { toolTest } from "../../testdata/support.ts";

/** Runs linkproof while Deno reports `os` as the host's system. */
function runOn(space, os, line) {
  space.write({
    "run.js": `Object.defineProperty(Deno, "build", { value: { ...Deno.build, os: "${os}" } });
      const { main } = await import(${JSON.stringify(import.meta.resolve("./mod.ts"))});
      Deno.exit(await main(Deno.args));`,
  });
  const deno = [Deno.execPath(), "run", "-A", `--config=${ROOT}/deno.json`, "run.js"];
  return space.attempt([...deno, ...line.split(" ")], PLAIN);
}

toolTest("a host other than Linux is told first what works there", [], (space) => {
  const [notice, remedy, failure] = runOn(space, "darwin", "verify").stderr.split("\n");
  assertStringIncludes(notice, "need Linux, and this host is darwin");
  assertStringIncludes(remedy, "diff, report, merge and serve work here");
  assertStringIncludes(failure, "Nothing to verify");
  assertTrouble(runOn(space, "windows", "hash -- cc a.o"), "windows, which has no /bin/sh");
  const { code, stderr } = runOn(space, "darwin", "diff run.js run.js");
  assertEquals([code, stderr], [0, ""]);
});
