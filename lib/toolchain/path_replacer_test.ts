import { assertEquals } from "@std/assert";
import { pathReplacer } from "./path_replacer.ts";

Deno.test("a path moves only where it is whole and names a place on this machine", () => {
  const move = pathReplacer(new Map([["/src", "/new$&"]]));
  for (
    const [text, expected = text] of [
      ["/src", "/new$&"],
      ["-L/src/lib", "-L/new$&/lib"],
      ["-Wl,-rpath,/src/a:/src/b,-L/src", "-Wl,-rpath,/new$&/a:/new$&/b,-L/new$&"],
      ["/out:/src/x.exe", "/out:/new$&/x.exe"],
      ['cd "/src" && make', 'cd "/new$&" && make'],
      ["-ffile-prefix-map=/src=/src", "-ffile-prefix-map=/new$&=/src"],
      ["/src2/a.o"],
      ["/usr/src/a.o"],
      ["lib/src/a.o"],
      ["my-lib/src"],
    ]
  ) assertEquals(move(text), expected);
});
