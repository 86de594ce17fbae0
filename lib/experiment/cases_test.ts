/** Runs every folder of testdata/cases against what its case.json expects. */
import { assert, assertEquals } from "@std/assert";
import { join } from "node:path";
import { faults, optionsFor, untouched } from "../../testdata/experiment_support.ts";
import { toolTest } from "../../testdata/support.ts";
import { splitWords } from "../toolchain/mod.ts";
import { verifyBuild, verifyLink } from "./mod.ts";
import { worstVerdict } from "./result.ts";

const CASES = join(import.meta.dirname, "../../testdata/cases");

/** The programs and system libraries that a case's command and setup name. */
function needsOf(name, { command }) {
  const setup = Deno.readTextFileSync(join(CASES, name, "setup.sh"));
  return [
    splitWords(command)[0],
    ...setup.match(/^ *[\w-]*(gcc|g\+\+|clang(-\d+)?)(?= )|\/usr\/lib\/\S+/gm)?.map((w) =>
      w.trim()
    ) ?? [],
    ...Array.from(command.matchAll(/-fuse-ld=(\w+)/g), ([, linker]) => `ld.${linker}`),
  ];
}

async function run(workspace, expected) {
  const objects = [...Deno.readDirSync(workspace.directory)].map(({ name }) => name)
    .filter((name) => name.endsWith(".o")).sort();
  const command = splitWords(expected.command).flatMap((word) =>
    word === "{objects}" ? objects : word.replace("{dir}", workspace.directory)
  );
  const options = optionsFor(workspace.directory, { environment: expected.env });
  if (!expected.options?.includes("--build")) return await verifyLink({ command }, options);
  const artifact = expected.options[expected.options.indexOf("--artifact") + 1];
  const results = (await verifyBuild({ command, artifacts: [artifact] }, options))
    .map(({ result }) => result);
  const verdict = worstVerdict(results.map((result) => result.verdict));
  return { result: { ...results[0], verdict, findings: results.flatMap((r) => r.findings) } };
}

/** Asserts that `text` holds each of `choices`, where `a|b` is either. */
function assertMentions(text, choices) {
  for (const choice of choices) {
    const words = choice.toLowerCase().split("|");
    assert(words.some((word) => text.toLowerCase().includes(word)), `No ${choice}: ${text}`);
  }
}

function judge(
  result,
  {
    verdict,
    blame = [],
    mayBlame = [],
    kind,
    mentions = [],
    fixVerified,
    advises = [],
    neverAdvises = [],
    step = [],
    skips = [],
    maxFindings = Infinity,
    maxBuilds = Infinity,
  },
) {
  const findings = faults(result);
  const shown = JSON.stringify(
    findings.map((f) => ({ ...f, fix: undefined, replay: undefined, step: undefined })),
  );
  assert(verdict.includes(result.verdict), `${result.verdict}: ${shown}`);
  const blamed = new Set(findings.flatMap(({ factors }) => factors));
  for (const choice of blame) {
    assert(choice.split("|").some((factor) => blamed.has(factor)), `${choice} is not blamed`);
  }
  const allowed = new Set([...blame.flatMap((choice) => choice.split("|")), ...mayBlame, "order"]);
  assertEquals([...blamed.difference(allowed)], []);
  if (kind) assert(findings.some((finding) => finding.kind === kind), `No ${kind}: ${shown}`);
  assertMentions(shown, mentions);
  assertMentions(JSON.stringify(findings.map((finding) => finding.step)), step);
  assertMentions(JSON.stringify(result.skipped), skips);
  assert(findings.length <= maxFindings, shown);
  assert((result.builds ?? 0) <= maxBuilds, `${result.builds} whole builds`);
  const advice = findings.map(({ fix }) => fix?.text).join("\n");
  for (const choice of advises) {
    assert(choice.split("|").some((word) => advice.includes(word)), `No ${choice}: ${advice}`);
  }
  for (const word of neverAdvises) assert(!advice.includes(word), advice);
  if (fixVerified) assert(findings.some(({ fix }) => fix?.verified), "No fix is verified");
  if (result.verdict === "layout-only") assertEquals(result.unexplainedBytes, 0);
}

for (const { name } of [...Deno.readDirSync(CASES)].sort((a, b) => a.name < b.name ? -1 : 1)) {
  const expected = JSON.parse(Deno.readTextFileSync(join(CASES, name, "case.json")));
  toolTest(`case ${name}`, needsOf(name, expected), async (workspace) => {
    workspace.useCase(name);
    judge((await untouched(workspace, () => run(workspace, expected))).result, expected);
  });
}
