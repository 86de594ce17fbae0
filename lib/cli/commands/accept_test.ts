import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { Buffer } from "node:buffer";
import { assertTrouble, compileExample, FAULTY, linkproof } from "../../../testdata/cli.ts";
import { finding, sharing, target } from "../../../testdata/reports.ts";
import { toolTest } from "../../../testdata/support.ts";
import { assembleReport } from "../../report/assemble.ts";
import { readConfig } from "../config/mod.ts";

function saveReport(work, targets) {
  const report = assembleReport(targets, {
    kind: "verify",
    seed: 1,
    strict: false,
    milliseconds: 1,
  });
  work.write({ "report.json": JSON.stringify(report) });
}

toolTest("after accept a link passes, until it has a new fault", ["gcc"], (work) => {
  compileExample(work);
  const verify = (more = "") => linkproof(work, `verify --vary order -- ${FAULTY} ${more}`).code;
  assertTrouble(linkproof(work, "accept"), "There is no report");
  assertEquals(verify(), 1);
  assertStringIncludes(linkproof(work, "accept").stdout, "Created linkproof.json with 1 rule");
  const written = work.sh("cat linkproof.json");
  assertEquals([linkproof(work, "accept").code, work.sh("cat linkproof.json")], [0, written]);
  assertEquals([verify(), linkproof(work, "verify --vary order").code], [0, 0]);

  work.write({ "new.c": "__attribute__((weak)) int limit(void) { return N; }" });
  work.sh("gcc -c -DN=1 new.c -o 1.o; gcc -c -DN=2 new.c -o 2.o");
  assertEquals(verify("1.o 2.o"), 1);
});

toolTest("an accepted variable still fails with a new constructor", ["gcc"], (work) => {
  const reader = (name) =>
    `extern int port; int ${name}; __attribute__((constructor)) static void f(void) { ${name} = port; }`;
  work.write({
    "a.c": `int port; __attribute__((constructor)) static void f(void) { port = 80; }
      int main(void) { return 0; }`,
    "b.c": reader("b"),
    "c.c": reader("c"),
  });
  work.sh("gcc -O1 -c a.c b.c c.c");
  const verify = (inputs) => linkproof(work, `verify --vary order -- gcc -o app ${inputs}`);
  assertEquals(verify("a.o b.o").code, 1);
  assertStringIncludes(linkproof(work, "accept").stdout, "constructor-order:port@a.o,b.o");
  assertEquals(verify("b.o a.o").code, 0);
  const { code, stdout } = verify("a.o b.o c.o");
  assertEquals([code, /new +(.*)/.exec(stdout)[1]], [1, "port (a.o and c.o)"]);
});

toolTest("accept writes under each target, and keeps the file's form", [], async (work) => {
  const text = '\ufeff// é\r\n{ "targets": [{ "command": "cc -o app a.o" },\r\n' +
    '{ "command": "cc -o app a.o", "directory": "sub" }] }';
  Deno.writeFileSync(work.path("real.json"), Buffer.from(text, "utf16le"), { mode: 0o600 });
  work.sh("ln -s real.json linkproof.json");
  const command = ["cc", "-o", "app", "a.o"];
  saveReport(work, [
    target({ command, findings: [sharing()] }),
    target({ command, directory: "sub", unexplainedBytes: 4, findings: [finding()] }),
  ]);
  const { code, stdout } = linkproof(work, "accept report.json --reason ours");
  assertEquals(code, 1);
  assertStringIncludes(
    stdout,
    "No rule can make app pass: a part of the difference is unexplained",
  );

  const { targets } = await readConfig("linkproof.json", work.directory);
  assertEquals(targets.map(({ allow }) => allow), [
    [{ kind: "constructor-order", pattern: "base_port@a.o,b.o", reason: "ours" }],
    [{ kind: "winning-definition", pattern: "main", reason: "ours" }],
  ]);
  const saved = Buffer.from(Deno.readFileSync(work.path("real.json"))).toString("utf16le");
  assert(saved.startsWith("\ufeff// é\r\n") && !/[^\r]\n/.test(saved));
  assertEquals(work.sh("stat -c %a real.json; readlink linkproof.json"), "600\nreal.json\n");

  saveReport(work, [target({ name: "other" })]);
  assertTrouble(linkproof(work, "accept report.json"), "has no target other");
});
