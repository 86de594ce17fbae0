/** Where the commands of real builds are written. Each `basename WORD` marks one place. */
import { assertEquals } from "@std/assert";
import { PROGRAM } from "../../../testdata/experiment_support.ts";
import { toolTest } from "../../../testdata/support.ts";
import { viewOf, withTracer } from "../../../testdata/trace_support.ts";
import { textOf } from "../../host/mod.ts";
import { locateCommand } from "./mod.ts";

/** Runs `line`. Each key of `expected` is a pattern for the first process that is looked for. */
function expectSources(workspace, files, line, expected) {
  workspace.write({ ...PROGRAM, ...files });
  return withTracer(workspace, async (run) => {
    const { processes } = viewOf(await run(line)).trace;
    const sourceOf = (pattern) => {
      const process = processes.find(({ argv }) => new RegExp(pattern).test(argv.join(" ")));
      const ancestors = [];
      for (let each = process?.parent; each; each = each.parent) ancestors.push(each);
      return process ? locateCommand(process, ancestors, textOf) : "it did not run";
    };
    const found = Object.keys(expected).map((pattern) => [pattern, sourceOf(pattern)]);
    assertEquals(Object.fromEntries(found), expected);
  });
}

toolTest("commands in makefiles", ["make", "gcc"], (w) =>
  expectSources(
    w,
    {
      Makefile: `include rules.mk
NOW := $(shell basename early)
LATE = $(shell basename late)
ifeq ($(MODE),fast)
TOOL = basename fast
else
TOOL = basename slow
endif
all: app a.txt b.txt one two canned made
\t@$(TOOL) > /dev/null
\t$(MAKE) -C sub
app: main.o helper.o
\t$(CC) -o $@ $^ -DX=$(LATE)
helper.o: helper.c
\t$(CC) -O1 -c $< -o $@
b.txt:
\tbasename $@ > $@
one:
\tbasename same > one; true
two:
\tset -e; \\
\tbasename first; \\
\tbasename second
canned:
\t$(call say,canned)
$(eval made: ; basename made)
`,
      "rules.mk":
        ".DEFAULT_GOAL = all\n%.txt:\n\tbasename $@ > $@\ndefine say\n@true\nbasename $1\nendef\n",
      "sub/Makefile": "\nall:\n\tbasename $(MODE)-inner\n",
    },
    "make MODE=fast",
    {
      "^basename early": "Makefile:2",
      "^basename late": "Makefile:3",
      "^basename fast$": "Makefile:10",
      "^make -C sub": "Makefile:11",
      "^cc -o app": "Makefile:13",
      "^cc -O1": "Makefile:15",
      "^cc -c -o main.o": "Makefile",
      "^basename a.txt": "rules.mk:3",
      "^basename b.txt": "Makefile:17",
      "^basename same": "Makefile:19",
      "^basename second": "Makefile:23",
      "^basename canned": "Makefile:25",
      "^basename made": "Makefile:26",
      "^basename fast-inner": "sub/Makefile:3",
    },
  ));

toolTest("a command that two lines may have run gets no line", ["make"], (w) =>
  expectSources(
    w,
    {
      Makefile: "all: a b\n\t$(shell echo basename) hidden\na:\n\tbasename x\nb:\n\tbasename x\n",
    },
    "make",
    { "^basename x": "Makefile" },
  ));

toolTest(
  "a makefile that configure wrote leads to its template",
  ["make"],
  (w) =>
    expectSources(
      w,
      {
        "Makefile.am": "bin_PROGRAMS = app\nstamp:\n\tbasename @NAME@ > $@\n",
        "out/Makefile":
          "srcdir = ..\nall: stamp\n\tbasename generated\n\nstamp:\n\tbasename own > $@\n",
      },
      "make -C out",
      { "^basename own": "Makefile.am:3", "^basename generated": "Makefile.am" },
    ),
);

toolTest("commands in scripts", ["bash", "perl"], (w) =>
  expectSources(
    w,
    {
      "build.sh": `# basename quoted
. ./lib.sh
TOOL=basename
name="$(basename quoted)"
cat > out <<END
it's \`basename document\`
END
if true; then $TOOL variable | sort -r; fi
case x in x) basename twice ;; esac
basename twice
greet; perl gen.pl; true
`,
      "lib.sh": "greet() {\n  basename sourced\n}\n",
      "gen.pl": "# uname\nmy $system = `uname -s`;\n",
    },
    "bash build.sh",
    {
      "^basename quoted": "build.sh:4",
      "^basename document": "build.sh:6",
      "^basename variable": "build.sh:8",
      "^sort -r": "build.sh:8",
      "^basename twice": "build.sh",
      "^basename sourced": "lib.sh:2",
      "^uname": "gen.pl:2",
      "^bash build.sh": undefined,
    },
  ));

toolTest("commands in Ninja files", ["ninja"], (w) =>
  expectSources(
    w,
    {
      "build.ninja": `tool = basename
include rules.ninja
rule any
  command = $line
build a: name main.c
build b: any
  line = basename $
    own > b
`,
      "rules.ninja": "rule name\n  description = x\n  command = $tool $in > $out\n",
    },
    "ninja",
    { "^basename main.c": "rules.ninja:3", "^basename own": "build.ninja:7" },
  ));

for (const [generator, tool] of [["Unix Makefiles", "make"], ["Ninja", "ninja"]]) {
  toolTest(
    `commands of a CMake project, run by ${tool}`,
    ["cmake", tool, "gcc"],
    (w) =>
      expectSources(
        w,
        {
          "CMakeLists.txt": `cmake_minimum_required(VERSION 3.16)
set(CMAKE_C_COMPILER_FORCED ON)
project(app C)
execute_process(COMMAND basename early OUTPUT_VARIABLE EARLY)
add_subdirectory(lib)
add_custom_command(OUTPUT stamp.h # COMMAND basename
  COMMAND basename first
  COMMAND basename \${CMAKE_BINARY_DIR}/second > stamp.h)
add_executable(\${PROJECT_NAME} main.c stamp.h)
target_link_libraries(app helper)
`,
          "lib/CMakeLists.txt": "\nadd_library(helper ../helper.c)\n",
        },
        `cmake -B out -G '${generator}' && cmake --build out`,
        {
          "^basename early": "CMakeLists.txt:4",
          "^basename first": "CMakeLists.txt:7",
          "^basename .*second": "CMakeLists.txt:8",
          "^\\S*/cc .* -c \\S*main.c": "CMakeLists.txt:9",
          "^\\S*/cc .* -o app": "CMakeLists.txt:9",
          "^\\S*/cc .* -c \\S*helper.c": "lib/CMakeLists.txt:2",
          "^\\S*/ar qc": "lib/CMakeLists.txt:2",
        },
      ),
  );
}

toolTest("commands of a Meson project", ["meson", "ninja", "gcc"], (w) =>
  expectSources(
    w,
    {
      "meson.build": `project('p', 'c')
run_command('basename', 'early', check: true)
stamp = custom_target('stamp',
  output: 'stamp.h', command: ['basename', 'late'], capture: true)
helper = static_library('helper', 'helper.c')
executable('app', 'main.c', stamp, link_with: helper)
subdir('more')
`,
      "more/meson.build": "static_library('a' + 'b', 'more.c')\n",
      "more/more.c": "int more;\n",
    },
    "meson setup out && ninja -C out",
    {
      "^\\S*basename early": "meson.build:2",
      "^\\S*basename late": "meson.build:3",
      "cc .* -c ../helper.c": "meson.build:5",
      "^cc -o app": "meson.build:6",
      "cc .* -c ../more/more.c": "more/meson.build",
    },
  ));

toolTest("commands of package.json", ["npm"], (w) =>
  expectSources(
    w,
    {
      "package.json": '{\n"scripts": {\n"test": "true",\n"build": "basename built > out"\n}}\n',
    },
    "npm run --offline --no-update-notifier --cache=cache build",
    {
      "^basename built": "package.json:4",
    },
  ));

toolTest("commands of build.rs", ["cargo"], (w) =>
  expectSources(
    w,
    {
      "Cargo.toml": '[package]\nname = "app"\nversion = "0.1.0"\nedition = "2021"\n',
      "src/lib.rs": "",
      "build.rs": 'fn main() {\n  std::process::Command::new("uname").output().unwrap();\n}\n',
    },
    "cargo build --offline",
    { "^uname": "build.rs:2", "--crate-name app": "Cargo.toml" },
  ));
