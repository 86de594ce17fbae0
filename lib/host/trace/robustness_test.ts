/** Builds that hang, leave daemons, or cannot be traced. */
import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { blamed, build, lacks } from "../../../testdata/experiment_support.ts";
import { toolTest } from "../../../testdata/support.ts";
import { printed, viewOf, withTracer } from "../../../testdata/trace_support.ts";
import { UserError } from "../../errors.ts";

const MAIN = fileURLToPath(new URL("../../../main.ts", import.meta.url));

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
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", MAIN, "verify", "--build", "--artifact", "out", "--", "./build"],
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
  "a setuid program cannot be traced",
  ["gcc", "/bin/su"],
  (w) =>
    withTracer(w, async (run) => {
      const asRoot = "cp /bin/true su; chown 1 su; chmod u+s su; ./su";
      const { untraceable } = await run(Deno.uid() === 0 ? asRoot : "/bin/su --version");
      assertEquals(untraceable, "su is a setuid or setgid program");
    }),
);

toolTest("a 32-bit program", ["i686-linux-gnu-gcc"], async (w, context) => {
  w.write({ "old.c": '#include <stdio.h>\nint main(void) { puts("text"); }' });
  w.sh("i686-linux-gnu-gcc -static -o old old.c");
  await context.step({
    name: "runs, and is named as not reached",
    // Not every kernel runs such a program.
    ignore: Deno.build.arch !== "x86_64" || w.attempt(["sh", "-c", "./old"]).code !== 0,
    async fn() {
      const [result] = await build(w, "sh -c './old > out'", ["out"], { vary: ["clock"] });
      assert(lacks(result, "clock") && lacks(result, "trace"));
      assertStringIncludes(JSON.stringify(result.skipped), "old is a 32-bit program");
    },
  });
});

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

/** Runs its arguments as a container does that forbids ptrace. */
const NO_PTRACE = `#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>
int main(int argc, char **argv) {
  struct sock_filter code[] = {
    BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0), BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_ptrace, 0, 1),
    BPF_STMT(BPF_RET, SECCOMP_RET_ERRNO | 1), BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW)};
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){4, code});
  execv(argv[1], argv + 1);
}`;

toolTest("where ptrace is forbidden, the preloaded library does what it can", ["gcc"], (w) => {
  w.write({ "confine.c": NO_PTRACE });
  w.sh("gcc -o confine confine.c");
  const verify = ["verify", "--build", "--artifact", "out", "--vary", "clock,kernel"];
  const command = [...verify, "--", "sh", "-c", "date +%Y > out"];
  const { code, stdout } = w.attempt([
    w.path("confine"),
    Deno.execPath(),
    "run",
    "-A",
    MAIN,
    ...command,
  ]);
  assertEquals(code, 1);
  assertStringIncludes(stdout, "factor    clock");
  assertStringIncludes(stdout.replace(/\s+/g, " "), "needs ptrace and seccomp");
});

toolTest("where ptrace is forbidden, links are still recorded and reordered", ["gcc"], (w) => {
  w.write({
    "confine.c": NO_PTRACE,
    "tree/main.c": "int rate(void); int main(void) { return rate(); }",
    "tree/a.c": "__attribute__((weak)) int rate(void) { return 1; }",
    "tree/b.c": "__attribute__((weak)) int rate(void) { return 2; }",
  });
  w.sh("gcc -o confine confine.c");
  const confined = (...words) =>
    w.attempt([w.path("confine"), Deno.execPath(), "run", "-A", MAIN, ...words]);
  const link = "gcc -o linked main.o a.o b.o";
  const verify = (last) => {
    const options = ["-C", "tree", "--build", "--artifact", "app", "--vary", "order"];
    const line = `gcc -c main.c a.c b.c && ${link} && ${last}`;
    const { stdout } = confined("verify", ...options, "--format", "json", "--", "sh", "-c", line);
    return JSON.parse(stdout).targets[0];
  };
  assertEquals(verify("cp linked app").findings.map(({ kind }) => kind), ["winning-definition"]);
  const { skipped } = verify("strip -o app linked");
  assertStringIncludes(skipped.find(({ factor }) => factor === "order").reason, "needs ptrace");

  const line = `gcc -c main.c a.c b.c && ${link}`;
  assertEquals(confined("init", "-C", "tree", "--", "sh", "-c", line).code, 0);
  const { targets } = JSON.parse(Deno.readTextFileSync(w.path("tree/linkproof.json")));
  assertEquals(targets.map(({ command }) => command), [link]);
});
