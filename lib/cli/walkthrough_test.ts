/**
 * Follows docs/walkthrough.md. A code block with a file name after its language is written to that
 * file. In a `console` block, lines that start with `$ ` are run, and the others are their output.
 */
import { assertEquals } from "@std/assert";
import { LINKPROOF, PLAIN, ROOT } from "../../testdata/cli.ts";
import { toolTest } from "../../testdata/support.ts";
import { shellQuote } from "../toolchain/mod.ts";

/** Replaces what depends on the day or on the machine, such as the factors that it can vary. */
function masked(text) {
  return text
    .replace(/ {3}\d+ builds, .*/g, "   WORK")
    .replace(/^(Varied:|Skipped ).*\n( {2}.*\n)*/gm, "")
    .replace(/\b[0-9a-f]{64}\b/g, "SHA256")
    .replace(/\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d)?|\b\d{10}\b/g, "TIME")
    .replace(/\+0x[0-9a-f]+/g, "+OFFSET")
    .replace(/\n{2,}/g, "\n");
}

toolTest("the walk-through prints what it shows", ["gcc", "make", "git", "tar"], (work) => {
  work.write({ gitconfig: "[user]\nname = test\nemail = test@example.org\n" });
  const env = {
    ...PLAIN,
    GIT_CONFIG_GLOBAL: work.path("gitconfig"),
    GIT_CONFIG_NOSYSTEM: "1",
  };
  const start = [
    "mkdir -p hello && cd hello && umask 022 && unset SOURCE_DATE_EPOCH MAKEFLAGS",
    `linkproof() { ${shellQuote(LINKPROOF)} "$@"; }`,
  ];
  const page = Deno.readTextFileSync(`${ROOT}/docs/walkthrough.md`);
  const run = [];
  for (const [, language, file, text] of page.matchAll(/^```(\w+) ?(.*)\n([^]*?)^```$/gm)) {
    if (file) work.write({ [`hello/${file}`]: text });
    if (language !== "console") continue;
    const commands = [...text.matchAll(/^\$ (.*)/gm)].map(([, command]) => command);
    const script = [...start, ...commands].join("\n");
    const { code, stdout, stderr } = work.attempt(["bash", "-c", script], env);
    assertEquals(code, 0, stderr);
    const shown = text.replace(/^\$ .*\n/gm, "");
    assertEquals(masked(stdout), masked(shown), `${commands.join("\n")}\n${stdout}\n${stderr}`);
    run.push(...commands.filter((command) => command.startsWith("linkproof ")));
  }
  assertEquals(run.length, 2);
  assertEquals(page.match(/(?<=- run: )linkproof .*/g), [run[1]], "CI runs the last check");
});
