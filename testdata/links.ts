/** Links with the evidence flags and reads the result, without the experiment around it. */
import { assertEquals, assertNotEquals } from "@std/assert";
import { isAbsolute, join } from "node:path";
import { sha256 } from "../lib/binary/digest.ts";
import { canonicalize } from "../lib/canonical/mod.ts";
import { explainReordering } from "../lib/explain/order/mod.ts";

const inputCaches = new WeakMap();

/** Runs `command`, in which `{}` stands for `inputs`, and returns the evidence of that link. */
export function evidenceOf(work, command, inputs) {
  const isRaw = /^\S*(ld|lld|gold|mold)(-\d+)? /.test(command);
  const flags = ["-Map=out.map", "--no-demangle"];
  if (command.includes("--icf")) flags.push("--print-icf-sections");
  const line = command.replace("{}", inputs.join(" "));
  const log = work.sh(`${line} -o out ${isRaw ? flags.join(" ") : `-Wl,${flags}`} 2>&1`);
  if (command.includes("mingw32")) work.sh("test ! -e out.exe || mv out.exe out");
  if (!inputCaches.has(work)) inputCaches.set(work, new Map());
  const cache = inputCaches.get(work);
  return {
    output: work.read("out"),
    map: new TextDecoder().decode(work.read("out.map")),
    log,
    inputPaths: inputs,
    linkerArguments: line.split(" ").flatMap((word) => word.replace(/^-Wl,/, "").split(",")),
    readInput(path) {
      try {
        const { mtime, ctime } = Deno.statSync(isAbsolute(path) ? path : work.path(path));
        const key = `${path} ${mtime.getTime()} ${ctime.getTime()}`;
        if (!cache.has(key)) {
          cache.set(key, isAbsolute(path) ? Deno.readFileSync(path) : work.read(path));
        }
        return cache.get(key);
      } catch {
        return undefined;
      }
    },
  };
}

/** The canonical form of one link. */
export function formOf(work, command, inputs) {
  return canonicalize(evidenceOf(work, command, inputs));
}

/** Links `inputs` as given and in another order, and explains the difference. */
export function reorder(work, command, inputs, other = inputs.toReversed()) {
  const [before, after] = [formOf(work, command, inputs), formOf(work, command, other)];
  return { before, after, ...explainReordering(before, after) };
}

/** Copies the sources in a folder of testdata, compiles them, and returns the objects. */
export function compile(work, folder, command) {
  work.sh(`cp "$FROM"/* . && rm -f *.o && ${command}`, { FROM: join(import.meta.dirname, folder) });
  return work.sh("ls *.o").trim().split("\n");
}

/** Fails unless reversing `inputs` changes the bytes, and nothing in the canonical form. */
export function assertBenign(work, command, inputs, other = inputs.toReversed()) {
  const result = reorder(work, command, inputs, other);
  assertNotEquals(
    sha256(result.before.output),
    sha256(result.after.output),
    `${command}: same bytes`,
  );
  assertEquals(result.verdict, "layout-only", `${command}\n${whyNot(result)}`);
  assertEquals(result.before.digest, result.after.digest, command);
  assertEquals(
    result.before.unexplained,
    [],
    `${command}: ${JSON.stringify(result.before.unexplained)}`,
  );
  return result;
}

/** Why a reordering is not `layout-only`, for the message of a failed assertion. */
export function whyNot({ findings, unexplained }) {
  const places = findings.flatMap((finding) => [finding, ...finding.sites ?? []]).slice(0, 6);
  return [
    ...unexplained.map(({ section, bytes, reason, ranges }) =>
      `${bytes} bytes in ${section} at 0x${
        (ranges?.before ?? ranges?.after)?.offset.toString(16)
      }: ${reason}`
    ),
    ...places.map(({ kind = "", section, symbol, offset, field, before, after, relocation }) =>
      `${kind} ${section} ${symbol ?? field ?? ""}+${offset}: ${relocation?.before ?? before} | ${
        relocation?.after ?? after
      }`
    ),
  ].join("\n");
}
