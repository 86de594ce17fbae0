import { assertEquals } from "@std/assert";
import { runProgram } from "./process.ts";
import { Questions } from "./questions.ts";

Deno.test("programs that are asked for together share a shell, and each has its own answer", async () => {
  let shells = 0;
  const questions = new Questions(async (argv) => {
    shells++;
    return (await runProgram(argv, { directory: "/" })).stdout;
  });
  const programs = [["echo", "it's $HOME"], ["no-such-program"], ["true"], [
    "sh",
    "-c",
    "echo a; exit 3",
  ], ["echo", "b\nc"]];
  const askAll = () => Promise.all(programs.map((argv) => questions.ask(argv)));
  const expected = ["it's $HOME", undefined, "", undefined, "b\nc"];
  assertEquals([await askAll(), await askAll(), shells], [expected, expected, 1]);
  assertEquals([await questions.ask(["echo", "later"]), shells], ["later", 2]);
});
