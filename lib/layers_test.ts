import { assert, assertEquals } from "@std/assert";
import { dirname, join } from "node:path";

const PURE = ["binary", "toolchain", "canonical", "explain"];
const LAYERS = [...PURE, "experiment", "report", "dashboard", "cli"];
const SHARED = ["errors.ts", "random.ts", "../deno.json"];

const sources = [...walk("")].filter(({ path }) => LAYERS.includes(layerOf(path)));

function* walk(folder) {
  for (const { name, isDirectory } of Deno.readDirSync(join(import.meta.dirname, folder))) {
    const path = join(folder, name);
    if (name === "testdata") continue;
    if (isDirectory) yield* walk(path);
    else if (/(?<!_test)\.tsx?$/.test(name)) {
      const text = Deno.readTextFileSync(join(import.meta.dirname, path));
      yield { path, code: text.replace(/^\s*(\/\/|\/?\*).*$/gm, "") };
    }
  }
}

function layerOf(path) {
  return path.split("/")[0];
}

function offenders(breaksRule) {
  return sources.filter(breaksRule).map(({ path }) => path);
}

Deno.test("a layer imports only from those before it", () => {
  assert(LAYERS.every((layer) => sources.some(({ path }) => layerOf(path) === layer)));
  const upward = sources.flatMap(({ path, code }) =>
    [...code.matchAll(/"(\.\.?\/[^"]+\.(?:tsx?|json))"/g)]
      .map(([, specifier]) => join(dirname(path), specifier))
      .filter((imported) => !SHARED.includes(imported))
      .filter((imported) => {
        const rank = LAYERS.indexOf(layerOf(imported));
        return rank < 0 || rank > LAYERS.indexOf(layerOf(path));
      })
      .map((imported) => `${path} imports ${imported}`)
  );
  assertEquals(upward, []);
});

Deno.test("the first four layers do no I/O", () => {
  const io = /\bDeno\.\w|\bconsole\.|\bfetch\(|"(@std\/fs|node:(fs|os|net|process))/;
  assertEquals(offenders(({ path, code }) => PURE.includes(layerOf(path)) && io.test(code)), []);
});

Deno.test("only the experiment starts processes", () => {
  const starts = /Deno\.(Command|spawn)|node:child_process/;
  assertEquals(
    offenders(({ path, code }) => layerOf(path) !== "experiment" && starts.test(code)),
    [],
  );
});

Deno.test("only the dashboard needs a package from a registry", () => {
  const external = /\bfrom "(?!\.|node:|@std\/(cli|fs)")[^"\s]+";$/m;
  assertEquals(
    offenders(({ path, code }) => layerOf(path) !== "dashboard" && external.test(code)),
    [],
  );
});
