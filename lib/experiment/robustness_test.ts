/** Trouble ends with its cause, no stray process, no scratch folder and never a pass. */
import { assert, assertEquals, assertRejects } from "@std/assert";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { link, optionsFor, PROGRAM } from "../../testdata/experiment_support.ts";
import { toolTest } from "../../testdata/support.ts";
import { UserError } from "../errors.ts";
import { probeFactors, verifyLink } from "./mod.ts";
import { canMount, withView } from "../host/running/namespace.ts";
import { withSession } from "../host/session.ts";

const PROJECT = join(import.meta.dirname, "../..");

/** A tool in src/ that ignores SIGTERM, starts a job in a group of its own, and never ends. */
function writeHangingTool(w) {
  w.write({
    "src/tool": `#!/bin/bash\ntrap '' TERM; set -m; sleep 600 & echo $$ $! > ${
      w.path("pids")
    }; wait`,
    "tmp/.keep": "",
  });
}

async function untilStarted(w) {
  while (w.attempt(["test", "-s", "pids"]).code !== 0) await sleep(20);
}

async function assertNothingLeft(w) {
  const alive = () => w.sh('ps -o stat= -p "$(tr " " , < pids)" | grep -v Z || true');
  for (let wait = 0; wait < 100 && alive() !== ""; wait++) await sleep(50);
  assertEquals([alive(), w.sh("ls tmp")], ["", ""]);
}

function verifyTool(w, more) {
  const options = optionsFor(w.path("src"), { environment: { TMPDIR: w.path("tmp") }, ...more });
  return verifyLink({ command: ["./tool", "-o", "out"] }, options);
}

toolTest("bad input is refused with its cause", ["gcc"], async (w) => {
  w.write(PROGRAM);
  w.sh("gcc -c main.c helper.c");
  for (
    const [line, cause, more] of [
      ["no-such-gcc main.o", "Cannot run no-such-gcc: no such program"],
      ["gcc main.o missing.o", "missing.o"],
      ["gcc main.o", "undefined reference to `helper'"],
      ["gcc main.o helper.o -Wl,--no-such-option", "--no-such-option"],
      ["gcc @missing.rsp", "missing.rsp"],
      ["gcc -o nowhere/app main.o helper.o", "nowhere/app"],
      ["gcc -o /dev/null main.o helper.o", "name a file"],
      ["true main.o", "did not write a.out"],
      ["gcc main.o helper.o", 'Unknown factor "moon"', { vary: ["moon"] }],
      ["gcc main.o helper.o", "required factor path", { skip: ["path"], require: ["path"] }],
      ["gcc main.o helper.o", "no such folder", { folder: "nowhere" }],
    ]
  ) await assertRejects(() => link(w, line, more), UserError, cause);
});

toolTest("a hung linker times out", ["bash", "pkill"], async (w) => {
  writeHangingTool(w);
  await assertRejects(() => verifyTool(w, { timeoutSeconds: 2 }), UserError, "timed out after 2 s");
  await assertNothingLeft(w);
});

toolTest("aborting rejects with the reason", ["bash", "pkill"], async (w) => {
  writeHangingTool(w);
  const controller = new AbortController();
  const rejected = assertRejects(
    () => verifyTool(w, { signal: controller.signal }),
    Error,
    "enough",
  );
  await untilStarted(w);
  controller.abort(new Error("enough"));
  await rejected;
  await assertNothingLeft(w);
});

toolTest("SIGTERM in mid-run leaves no report", ["bash", "pkill"], async (w) => {
  writeHangingTool(w);
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", join(PROJECT, "main.ts"), "verify", "-C", w.path("src"), "--", "./tool"],
    env: { TMPDIR: w.path("tmp") },
    stdout: "null",
    stderr: "null",
  }).spawn();
  await untilStarted(w);
  child.kill("SIGTERM");
  assert((await child.status).code > 1);
  await assertNothingLeft(w);
  assertEquals(w.sh("find src -type f"), "src/tool\n");
});

toolTest("a linker that is killed in any one run never passes", ["gcc"], async (w) => {
  w.write({ "src/main.c": PROGRAM["main.c"], "src/helper.c": PROGRAM["helper.c"] });
  w.sh("cd src; gcc -c *.c");
  const count = w.path("count");
  const command = ["./tool", "main.o", "helper.o"];
  const options = optionsFor(w.path("src"), {
    jobs: 1,
    runs: 2,
    vary: ["rerun", "umask", "order"],
  });
  const verify = (victim) => {
    w.write({
      count: "",
      "src/tool":
        `#!/bin/sh\necho >> ${count}; gcc "$@"; [ $(wc -l < ${count}) != ${victim} ] || kill -9 $$`,
    });
    return verifyLink({ command }, options);
  };
  const { runs } = (await verify(0)).result;
  for (let victim = 1; victim <= runs.length; victim++) {
    await assertRejects(() => verify(victim), UserError, "SIGKILL");
  }
});

toolTest("an input that changes meanwhile is not taken for a fault", ["sh"], async (w) => {
  w.write({ "src/input": "", "src/tool": "#!/bin/sh\ncat input > out", "tmp/.keep": "" });
  const onProgress = ({ runs }) => runs === 1 && w.write({ "src/input": "edited" });
  await assertRejects(
    () => verifyTool(w, { vary: ["path"], onProgress }),
    UserError,
    "input changed",
  );
});

toolTest("a full disk is named, in staging and in the link", ["gcc", "unshare"], async (w) => {
  if (!await withSession(optionsFor(w.directory), canMount)) return;
  w.write({ "src/big.c": "char big[600000] = {1}; int main(void) { return 0; }", "tmp/.keep": "" });
  w.sh("cd src; gcc -c big.c");
  for (const size of ["300k", "900k"]) {
    const script =
      `mount -t tmpfs -o size=${size} none tmp && TMPDIR=$PWD/tmp "$@"; echo $?; ls tmp`;
    const { stdout, stderr } = w.attempt([
      ...["unshare", "--user", "--map-root-user", "--mount", "sh", "-c", script, "sh"],
      ...[Deno.execPath(), "run", "-A", join(PROJECT, "main.ts"), "verify", "-C", "src"],
      ...["--", "gcc", "big.o"],
    ]);
    assertEquals(stdout, "2\n");
    assert(stderr.includes("the disk is full"), stderr);
  }
});

/** Verifies `line` in src/ as a user without privileges, with only `tools` on `PATH`. */
async function verifyUnprivileged(w, tools, line) {
  w.sh(`mkdir -p bin; for tool in ${tools}; do ln -sf "$(command -v $tool)" bin; done`);
  const options = { ...optionsFor(w.path("src")), environment: { PATH: w.path("bin") } };
  w.write({
    "run.js": `import { verifyLink } from ${JSON.stringify(import.meta.resolve("./mod.ts"))};
      const command = ${JSON.stringify(line.split(" "))};
      console.log(JSON.stringify((await verifyLink({ command }, ${
      JSON.stringify(options)
    })).result));`,
  });
  const argv = [Deno.execPath(), "run", "-A", "--no-config", "run.js"];
  // Inside a user namespace, root's files stay readable but root's powers are gone.
  const drops = Deno.uid() === 0 && await withSession(optionsFor(w.directory), canMount);
  const { stdout, stderr } = w.attempt(drops ? withView(argv, { userId: 1000 }, "/") : argv);
  assert(stdout, stderr);
  return JSON.parse(stdout);
}

toolTest("an ordinary user needs no faketime, namespace or writable tree", [
  "x86_64-w64-mingw32-gcc",
], async (w) => {
  w.write({ "src/main.c": "int main(void) { return 0; }" });
  w.sh("cd src; x86_64-w64-mingw32-gcc -c main.c; chmod -R a-w .");
  try {
    const gcc = w.sh("command -v x86_64-w64-mingw32-gcc").trim();
    const tools = "date locale env x86_64-w64-mingw32-ld";
    const result = await verifyUnprivileged(w, tools, `${gcc} -o app.exe main.o`);
    assertEquals(
      result.findings.map(({ factors, fix }) => [factors, fix.verified]),
      [[["clock"], true]],
    );
    assertEquals(
      result.skipped.map(({ factor }) => factor),
      ["clock", "threads", "aslr", "user", "hostname"],
    );
    assert(result.skipped[0].reason.includes("install faketime"));
  } finally {
    w.sh("chmod -R u+w src");
  }
});

const WITH_COMPILER = "date locale gcc as ld unshare mount hostname uname id";

toolTest(
  "an ordinary user gets another date from the C compiler alone",
  WITH_COMPILER.split(" "),
  async (w) => {
    w.write({ "src/main.c": "const char *day = __DATE__; int main(void) { return 0; }" });

    const result = await verifyUnprivileged(w, WITH_COMPILER, "gcc -o app main.c");
    assertEquals(result.findings.flatMap(({ factors }) => factors).sort(), ["clock", "timezone"]);
  },
);

toolTest("the doctor says how to enable what is missing", ["sh"], async (w) => {
  const bare = await probeFactors(optionsFor(w.directory, { environment: { PATH: w.directory } }));
  const byName = Object.fromEntries(bare.map(({ factor, ...rest }) => [factor, rest]));
  assertEquals([byName.path.available, byName.aslr.available], [true, false]);
  assert(byName.aslr.detail.includes("setarch"));
});
