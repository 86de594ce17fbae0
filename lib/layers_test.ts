/** The rules for what may import what, and for where I/O may be done. See docs/source.md. */
import { assertEquals } from "@std/assert";
import { dirname, join } from "node:path";

const PURE = ["binary/", "package/", "toolchain/", "canonical/", "difference/", "explain/"];
const SHARED = ["errors.ts", "deferred.ts", "random.ts", "../deno.json"];
const REPORTING = [...PURE, "experiment/result.ts", "host/files.ts", "host/text_files.ts"];

/** What each folder may import besides its own files and `SHARED`. */
const MAY_IMPORT = {
  "binary/": [],
  "package/": ["binary/"],
  "toolchain/": ["binary/"],
  "canonical/": ["binary/", "toolchain/"],
  "difference/": ["binary/", "package/", "toolchain/", "canonical/", "explain/finding.ts"],
  "explain/": PURE,
  "host/": ["binary/", "package/", "toolchain/", "difference/hints.ts", "explain/finding.ts"],
  "experiment/": [...PURE, "host/mod.ts"],
  "report/": REPORTING,
  "api/": [...PURE, "host/", "experiment/", "report/"],
  "dashboard/": [...REPORTING, "report/"],
  "cli/": [...PURE, "host/", "experiment/", "report/", "api/", "dashboard/"],
  "std_fallback/": [],
  "mod.ts": [...PURE, "experiment/", "report/", "api/"],
  "errors.ts": [],
  "deferred.ts": [],
  "random.ts": [],
};

function* walk(folder) {
  for (const { name, isDirectory } of Deno.readDirSync(join(import.meta.dirname, folder))) {
    const path = join(folder, name);
    if (name === "testdata") continue;
    if (isDirectory) yield* walk(path);
    else if (/(?<!_test)\.tsx?$/.test(name)) {
      const text = Deno.readTextFileSync(join(import.meta.dirname, path));
      const code = text.replace(/^\s*(\/\/|\/?\*).*$/gm, "");
      const named = (pattern) => Array.from(code.matchAll(pattern), ([, specifier]) => specifier);
      const imports = [
        ...named(/"(\.\.?\/[^"]+\.(?:tsx?|json))"/g).map((each) => join(dirname(path), each)),
        ...named(/\bload(?:Module|Library)<[^"(]*\(\s*"([^"]+)"/g).filter(() =>
          path !== "deferred.ts"
        ),
      ];
      yield { path, code, imports };
    }
  }
}

const sources = [...walk("")];

function isIn(path, places) {
  return places.some((place) => path.startsWith(place));
}

/** The files in `places` whose code matches `pattern`. */
function filesMatching(pattern, places) {
  return sources.filter(({ path, code }) => isIn(path, places) && pattern.test(code))
    .map(({ path }) => path);
}

function allBut(...places) {
  return Object.keys(MAY_IMPORT).filter((place) => !places.includes(place));
}

/** The imports of the files in `place` that are `forbidden`. */
function importsOf(place, forbidden) {
  return sources.filter(({ path }) => path.startsWith(place)).flatMap(({ path, imports }) =>
    imports.filter(forbidden).map((imported) => `${path} imports ${imported}`)
  );
}

/** One cycle for each import that closes one, by a depth-first search of `graph`. */
function cyclesOf(graph) {
  const cycles = [];
  const finished = new Set();
  const visit = (path, trail) => {
    if (trail.includes(path)) {
      cycles.push([...trail.slice(trail.indexOf(path)), path].join(" -> "));
    } else if (!finished.has(path)) {
      for (const next of new Set(graph.get(path))) visit(next, [...trail, path]);
      finished.add(path);
    }
  };
  for (const path of graph.keys()) visit(path, []);
  return cycles;
}

Deno.test("every folder has a rule, and every rule a folder", () => {
  const places = new Set(sources.map(({ path }) => path.replace(/\/.*/, "/")));
  assertEquals([...places].sort(), Object.keys(MAY_IMPORT).sort());
});

Deno.test("a folder imports only what its rule allows", () => {
  const broken = Object.entries(MAY_IMPORT).flatMap(([place, allowed]) =>
    importsOf(place, (imported) => !isIn(imported, [place, ...allowed, ...SHARED]))
  );
  assertEquals(broken, []);
});

Deno.test("difference/ imports only types from explain/", () => {
  const values = /^(import|export) (?!type )[^;]*"[./]+explain\//m;
  assertEquals(filesMatching(values, ["difference/"]), []);
});

Deno.test("canonical/core/ imports from no other folder of canonical/", () => {
  const format = /^canonical\/(?!core\/)\w+\//;
  assertEquals(importsOf("canonical/core/", (imported) => format.test(imported)), []);
});

Deno.test("no files import each other in a cycle, even for types", () => {
  const sample = { a: ["b", "d"], b: ["c", "d"], c: ["a"], d: [] };
  assertEquals(cyclesOf(new Map(Object.entries(sample))), ["a -> b -> c -> a"]);
  assertEquals(cyclesOf(new Map(sources.map(({ path, imports }) => [path, imports]))), []);
});

Deno.test("the pure folders, experiment/ and api/ do no I/O of their own", () => {
  const io = /\bDeno\.\w|\bconsole\.|\bnavigator\.|\bfetch\(|"(@std\/fs|node:(fs|os|net|process))/;
  assertEquals(filesMatching(io, [...PURE, "experiment/", "api/"]), []);
});

Deno.test("only host/ starts processes", () => {
  assertEquals(filesMatching(/Deno\.(Command|spawn)|node:child_process/, allBut("host/")), []);
});

Deno.test("outside the dashboard, only modules that are loaded on first use import from npm", () => {
  const external = /\bfrom "(?!\.|node:|@std\/(cli|fs)")[^"\s]+";$/m;
  const importers = filesMatching(external, allBut("dashboard/"));
  assertEquals(importers.filter((path) => !path.endsWith("_library.ts")), []);
  assertEquals(filesMatching(/(from |import\()"[^"]+_library\.ts"/, allBut()), []);
});
