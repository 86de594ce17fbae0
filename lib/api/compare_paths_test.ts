import { assertEquals, assertRejects } from "@std/assert";
import { toolTest } from "../../testdata/support.ts";
import { UserError } from "../errors.ts";
import { comparePaths } from "./compare_paths.ts";

toolTest("only equal files pass, and names are demangled", ["g++", "c++filt"], async (work) => {
  work.write({ "f.cc": "int f(int) { return N; }\n", "m.cc": "int main() {}\n" });
  work.sh(`g++ -DN=1 -c f.cc m.cc; g++ -o a f.o m.o; g++ -o moved m.o f.o; cp a same
    g++ -DN=2 -o changed f.cc m.o`);
  const against = async (name) => (await comparePaths(work.path("a"), work.path(name)))[0];
  assertEquals((await against("same")).result.verdict, "reproducible");
  assertEquals((await against("moved")).result.verdict, "undetermined");
  const { result, contrasts } = await against("changed");
  assertEquals([result.verdict, result.scope, result.basis], [
    "unreproducible",
    "files",
    "inferred",
  ]);
  assertEquals([result.findings[0].symbol, result.findings[0].mangled], ["f(int)", "_Z1fi"]);
  assertEquals(
    result.runs.map(({ sha256 }) => sha256),
    work.sh("sha256sum a changed").match(/\w{64}/g),
  );
  assertEquals(contrasts, [{ bytes: work.read("changed"), findings: result.findings }]);
});

toolTest("two folders are compared name by name, without following links", [], async (work) => {
  work.write({
    "a/same": "x",
    "b/same": "x",
    "a/sub/é notes.txt": "first line\nmade 2024-03-01\n",
    "b/sub/é notes.txt": "first line\nmade 2025-11-12\n",
    "a/old": "",
    "a/kind": "x",
    "b/kind/inner": "x",
  });
  work.sh(
    "ln -s . a/loop; ln -s . b/loop; ln -s same a/link; ln -s gone b/link; mkfifo a/pipe b/pipe",
  );
  const outcomes = await comparePaths(work.path("a"), work.path("b"));
  assertEquals(outcomes.map(({ result }) => [result.name, result.findings.map((f) => f.after)]), [
    ["kind", ["absent"]],
    ["kind/inner", ["a file"]],
    ["link", ["a link to gone"]],
    ["loop", []],
    ["old", ["absent"]],
    ["pipe", []],
    ["same", []],
    ["sub/é notes.txt", ["made 2025-11-12"]],
  ]);
});

toolTest("what cannot be compared is an error that names the cause", [], async (work) => {
  work.sh("mkdir empty; touch file; truncate -s 5G huge");
  for (
    const [a, b, cause] of [
      ["file", "missing", "missing: No such file"],
      ["empty", "file", "the folder"],
      ["empty", "empty", "hold no files"],
      ["file", "huge", "limit of 4 GiB"],
    ]
  ) await assertRejects(() => comparePaths(work.path(a), work.path(b)), UserError, cause);
  await assertRejects(() => comparePaths(work.path("file"), "/dev/zero"), UserError, "a device");
});
