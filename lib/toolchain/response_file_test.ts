import { assert, assertEquals, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import { toolTest } from "../../testdata/support.ts";
import { UserError } from "../errors.ts";
import { Random } from "../random.ts";
import { expandResponseFiles, joinWords, parseCommand, shellQuote, splitWords } from "./mod.ts";

function expand(argv, files) {
  return expandResponseFiles(argv, (path) => files[path] && Buffer.from(files[path]));
}

function oddWords(random) {
  const letters = [..."ab é'\"\\$`*;,@=-\n\t(#~!"];
  const word = () => Array.from({ length: random.below(6) }, () => random.pick(letters)).join("");
  return Array.from({ length: 1 + random.below(8) }, word);
}

Deno.test("response files nest, also behind -Wl and -Xlinker", () => {
  const files = { outer: "a.o @inner 'b c.o'", inner: "-Wl,-s,@linker", linker: 'x.o "y,z.o"' };
  assertEquals(
    expand(["gcc", "@outer", "-Xlinker", "@linker", "-Wl,-install_name,@rpath/x"], files),
    [
      ...["gcc", "a.o", "-Wl,-s", "-Wl,x.o", "-Xlinker", "y,z.o", "b c.o"],
      ...["-Wl,x.o", "-Xlinker", "y,z.o", "-Wl,-install_name,@rpath/x"],
    ],
  );
});

Deno.test("a byte-order mark, UTF-16 and CRLF change nothing", () => {
  const text = 'é.o\r\n"b c.o"\r\n';
  const little = Buffer.from(`\ufeff${text}`, "utf16le");
  const forms = [text, `\ufeff${text}`, little, little.subarray(2), Buffer.from(little).swap16()];
  for (const list of forms) assertEquals(expand(["ld", "@list"], { list }), ["ld", "é.o", "b c.o"]);
});

Deno.test("Windows tools keep backslashes and apostrophes", () => {
  assertEquals(splitWords(String.raw`a\b.obj "it's \"x\""`, "windows"), ["a\\b.obj", `it's "x"`]);
});

Deno.test("circles and explosions of response files are refused", () => {
  assertThrows(() => expand(["ld", "@a"], { a: "@b", b: "@a" }), UserError, "circle");
  const files = Object.fromEntries(
    Array.from({ length: 30 }, (_, at) => [`f${at}`, `@f${at + 1} @f${at + 1}`]),
  );
  assertThrows(() => expand(["ld", "@f0"], files), UserError);
});

Deno.test("any words survive a response file, and parse or are refused", () => {
  const random = new Random(1);
  for (let round = 0; round < 500; round++) {
    const words = oddWords(random);
    assertEquals(splitWords(joinWords(words)), words);
    try {
      const tool = random.pick(["gcc", "ld", "ar", "lld-link", "ld64.lld", "x"]);
      const { argv, arguments: found } = parseCommand([tool, `-Wl,${words[0]}`, ...words]);
      for (const { text, index, start } of found.flatMap(({ value }) => value ?? [])) {
        assert(argv[index].startsWith(text, start));
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }
});

toolTest("any words survive the shell", ["sh"], (workspace) => {
  const random = new Random(2);
  const words = Array.from({ length: 60 }, () => oddWords(random)).flat();
  const { stdout } = workspace.attempt(["sh", "-c", shellQuote(["printf", "%s\\0", ...words])]);
  assertEquals(stdout.split("\0").slice(0, -1), words);
});
