/** Builds that hang, leave daemons, or cannot be traced. */
import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { setTimeout as sleep } from "node:timers/promises";
import { blamed, build, lacks } from "../../../testdata/experiment_support.ts";
import { toolTest } from "../../../testdata/support.ts";
import { printed, viewOf, withTracer } from "../../../testdata/trace_support.ts";
import { UserError } from "../../errors.ts";

/** A `sleep` that no other test runs, and a shell line that leaves it behind in a session of its own. */
function daemon(w) {
  const command = `sleep ${1e6 + Math.floor(Math.random() * 1e9)}`;
  const find = `pgrep -xf '${command}'`;
  return {
    start: `(trap '' TERM HUP; setsid ${command} &); until ${find} >/dev/null; do sleep 0.01; done`,
    isRunning: () => w.attempt(["pgrep", "-xf", command]).code === 0,
  };
}

for (const untraced of [undefined, "on request"]) {
  const how = untraced ? "untraced" : "traced";
  toolTest(`no daemon outlives a build that ends or hangs, ${how}`, ["gcc", "pgrep"], async (w) => {
    const { start, isRunning } = daemon(w);
    await withTracer(w, async (run) => {
      assertEquals(printed(await run(`${start}; echo done`)), "done");
      assert(!isRunning());
    }, { untraced });
    await withTracer(w, async (run) => {
      await assertRejects(
        () => run(`${start}; trap '' TERM; kill -STOP $$`),
        UserError,
        "timed out",
      );
      assert(!isRunning());
    }, { untraced, timeoutSeconds: 1 });
  });
}

toolTest("no process of a build outlives a killed linkproof", ["gcc", "pgrep"], async (w) => {
  const { start, isRunning } = daemon(w);
  w.write({ "tree/build": `#!/bin/sh\n${start}; sleep 600\n`, "tmp/keep": "" });
  const main = new URL("../../../main.ts", import.meta.url).pathname;
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", main, "verify", "--build", "--artifact", "out", "--", "./build"],
    cwd: w.path("tree"),
    env: { TMPDIR: w.path("tmp") },
    stdout: "null",
    stderr: "null",
  }).spawn();
  const becomes = async (wanted) => {
    for (let tries = 0; tries < 600 && isRunning() !== wanted; tries++) await sleep(100);
    return isRunning() === wanted;
  };
  const started = await becomes(true);
  child.kill("SIGKILL");
  await child.status;
  assert(started && await becomes(false));
});

toolTest("a build that uses ptrace runs untraced, and says so", ["gcc", "strace"], async (w) => {
  // The first run would go on without strace, and give another result.
  const line = "sh -c 'strace -o /dev/null true && date +%Y > out || echo > out'";
  const [result] = await build(w, line, ["out"], { vary: ["clock", "kernel", "readdir"] });
  assertEquals(blamed(result), ["clock"]);
  for (const factor of ["trace", "clock", "kernel", "readdir"]) {
    const { reason } = result.skipped.find((each) => each.factor === factor);
    assertStringIncludes(reason, "strace uses ptrace itself");
  }
  assert(!result.varied.includes("kernel"));
});

toolTest("LeakSanitizer cannot be traced", ["gcc"], (w) => {
  w.write({ "leak.c": "int main(void) { return 0; }" });
  w.sh("gcc -fsanitize=leak -o leak leak.c");
  return withTracer(w, async (run) => {
    assertEquals((await run("./leak; true")).untraceable, "leak uses ptrace itself");
  });
});

toolTest(
  "a 32-bit program runs, and is named as not reached",
  ["i686-linux-gnu-gcc"],
  async (w) => {
    w.write({ "old.c": '#include <stdio.h>\nint main(void) { puts("text"); }' });
    w.sh("i686-linux-gnu-gcc -static -o old old.c");
    // Not every machine runs such a program by itself.
    if (Deno.build.arch !== "x86_64" || w.attempt(["sh", "-c", "./old"]).code !== 0) return;
    const [result] = await build(w, "sh -c './old > out'", ["out"], { vary: ["clock"] });
    assert(lacks(result, "clock") && lacks(result, "trace"));
    assertStringIncludes(JSON.stringify(result.skipped), "old is a 32-bit program");
  },
);

toolTest(
  "a file past the limit is a gap, and the rest is kept",
  ["gcc"],
  (w) =>
    withTracer(w, async (run) => {
      const { trace, file, text } = viewOf(await run("truncate -s 300M large; echo 1 > small"));
      assertEquals([file("large").content, text(file("small").content)], [undefined, "1\n"]);
      assertStringIncludes(trace.gaps.join(), "256 MiB");
    }),
);
