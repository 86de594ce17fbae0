import { assert, assertEquals, assertMatch, assertStringIncludes, assertThrows } from "@std/assert";
import { assertTrouble, linkproof, ROOT } from "../../testdata/cli.ts";
import { toolTest } from "../../testdata/support.ts";
import { UserError } from "../errors.ts";
import { FACTOR_NAMES } from "../experiment/mod.ts";
import { parseArguments } from "./arguments.ts";
import schema from "./config/linkproof.schema.json" with { type: "json" };
import { commandHelp, overview } from "./help.ts";
import { COMMANDS, FORMATS, OPTIONS, spelled } from "./usage.ts";

const doc = (name) => Deno.readTextFileSync(`${ROOT}/docs/${name}.md`);

Deno.test("words after -- belong to the command, and operands stay text", () => {
  const own = "--seed=3 --skip clock,path --skip user --strict --allow a:b=c --".split(" ");
  const command = ["gcc", "--help", "--", "-C", "", "007"];
  const args = parseArguments("verify", [...own, ...command]);
  assertEquals(args.operands, command);
  assertEquals([args.integer("seed", 0, 9), args.flag("strict")], [3, true]);
  assertEquals([args.list("skip"), args.all("allow")], [["clock", "path", "user"], ["a:b=c"]]);
  assertEquals(parseArguments("diff", ["--verbose", "1.10", "--", "-b"]).operands, ["1.10", "-b"]);
});

Deno.test("-C takes its folder attached or apart", () => {
  for (const words of [[`-C${ROOT}/lib`], [`-C=${ROOT}/lib`], ["-C", `${ROOT}/lib`]]) {
    assertEquals(parseArguments("report", words).directory, Deno.realPathSync(`${ROOT}/lib`));
  }
  for (const folder of [".", "./", ".."]) {
    assertEquals(parseArguments("report", [`-C${folder}`]).text("C"), folder);
  }
  assertThrows(() => parseArguments("report", ["-Cabsent"]), UserError, "Cannot work in absent:");
});

Deno.test("a flag never takes the next word, and no option has a negated form", () => {
  const args = parseArguments("diff", "--verbose true a.o --strict=false --format -".split(" "));
  assertEquals([args.operands, args.text("format")], [["true", "a.o"], "-"]);
  assertEquals([args.flag("verbose"), args.flag("strict")], [true, false]);
  for (
    const [line, cause] of [
      ["--strict false", 'Unexpected "false"'],
      ["--no-format=json", "Unknown option --no-format."],
      ["--no-strict", "Unknown option --no-strict."],
      ["--seed= 3", "--seed needs a value"],
      ["-C= .", "-C needs a value"],
      ["-C", "-C needs a value"],
      ["-j4", "Unknown option -j4."],
    ]
  ) {
    assertThrows(() => parseArguments("verify", line.split(" ")), UserError, cause);
  }
});

Deno.test("help fits 80 columns, and the manual has every option, format and key", () => {
  for (const text of [overview(), ...Object.keys(COMMANDS).map(commandHelp)]) {
    for (const line of text.split("\n")) assert(line.length <= 80, line);
  }
  for (const name of Object.keys(OPTIONS)) assertStringIncludes(doc("cli"), `\`${spelled(name)}`);
  for (const format of FORMATS) assertStringIncludes(doc("reports"), `\`${format}\``);
  for (const key of Object.keys({ ...schema.properties, ...schema.$defs.target.properties })) {
    assertStringIncludes(doc("config"), `\`${key}\``);
  }
});

Deno.test("the config's schema knows the same factors as the experiment", () => {
  const [, choices] = /\((.*)\)/.exec(schema.$defs.factor.pattern);
  assertEquals(choices.split("|").sort(), [...FACTOR_NAMES, "env:.+"].sort());
});

toolTest("help and the version go to standard output", [], (space) => {
  for (
    const [line, expected] of [
      ["--help", /Usage: linkproof COMMAND/],
      ["help diff", /Usage: linkproof diff A B/],
      ["verify --nonsense -h", /--allow KIND\[:PATTERN\]/],
      ["--version", /^linkproof \d+\.\d+\.\d+\n$/],
    ]
  ) {
    const { code, stdout } = linkproof(space, line);
    assertEquals(code, 0);
    assertMatch(stdout, expected);
  }
});

toolTest("bad usage exits with 2 and the cause, and leaves nothing behind", [], (space) => {
  for (
    const [line, cause] of [
      ["", "Usage: linkproof COMMAND"],
      ["verfy", "Unknown command verfy. Did you mean verify?"],
      ["verify", "no command after --, and no linkproof.json"],
      ["verify --", "A command must follow --"],
      ["verify gcc -o app", "put -- before the command"],
      ["verify --strcit -- gcc", "Unknown option --strcit. Did you mean --strict?"],
      ["verify --port 1 -- gcc", "verify has no option --port"],
      ["verify --seed --strict -- gcc", "--seed needs a value"],
      ["verify --jobs 0 -- gcc", '--jobs must be a whole number from 1 to 1024, not "0"'],
      ["verify --timeout soon -- gcc", "--timeout must be a number of seconds"],
      ["verify --skip clok -- gcc", "Unknown factor clok in --skip. Did you mean clock?"],
      ["verify --format xml -- gcc", "Unknown format xml"],
      ["verify --format json --format sarif -- gcc", "would both go to standard output"],
      ["verify --shard 3/2 -- gcc", "--shard must be I/N"],
      ["verify --build", "--build needs the build command"],
      ["verify --expect absent -- gcc", "Cannot read the expected file absent"],
      ["verify --config absent.json", "Cannot read absent.json: no such file"],
      ["verify -C \x1b[2J -- gcc", "Cannot work in \\x1b[2J"],
      ["diff one", "Usage: linkproof diff A B"],
      ["report", "There is no report in"],
    ]
  ) {
    const run = linkproof(space, line);
    assertTrouble(run, cause);
    assertEquals(run.stdout, "");
  }
  assertEquals([...Deno.readDirSync(space.directory)], []);
});
