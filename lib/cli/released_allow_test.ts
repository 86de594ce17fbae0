/** Rules that accept a finding in version 0.1.0 go on accepting it, and accept no more. */
import { assert, assertEquals } from "@std/assert";
import { assertTrouble, linkproof, reportOf } from "../../testdata/cli.ts";
import { assertHas, compileWeak, LAYOUT_ONLY, ORDER_DEPENDENT } from "../../testdata/released.ts";
import { toolTest } from "../../testdata/support.ts";
import { diff, verify } from "../mod.ts";

/** Shell functions that write the file `$out`. */
const MAKERS = `
  object() { printf '%b\\n' "$1" | as -o $out "\${@:2}"; }
  text() { object ".section .rodata; banner: .asciz \\"$1\\"; .size banner, . - banner"; }
  library() { ld -shared -o $out "$@"; }
  archive() { ar "$1" $out "\${@:2}"; }
  define() { echo ".globl $1; .type $1, @function; $1: movl \\$$2, %eax; ret; .size $1, . - $1"; }
`;

const OBJECTS = `
  for name in f g; do
    out=$name.o object "$(define $name $(printf %d "'$name"))"
    out=init_$name.o object ".section .init_array, \\"aw\\"; .quad $name"
    out=row_$name.o object ".section rows, \\"aw\\"; row_$name: .quad $name; .size row_$name, 8"
    out=lib$name.so library $name.o
  done
  out=walk.o object ".data; .quad __start_rows, __stop_rows"
`;

/** For each kind of finding, how to make two files that differ in that way. `$1` is each value. */
const DIFFERENCES = {
  "file-format": ['object nop "$1"', "--64", "--32"],
  "missing-file": ["mkdir $out; echo > $out/$1", "one", "two"],
  "content": ['object "$(define f $1)"', "1", "2"],
  "winning-definition": ["ld -o $out main.o $1", "board.o generic.o", "generic.o board.o"],
  "reference": ['object ".globl f, g; .data; p: .quad $1; .size p, 8"', "f", "g"],
  "constructor-order": ["ld -o $out -e f f.o g.o $1", "init_f.o init_g.o", "init_g.o init_f.o"],
  "table-order": ["library f.o g.o walk.o $1", "row_f.o row_g.o", "row_g.o row_f.o"],
  "stale-member": ["archive rcD $1", "f.o", "f.o g.o"],
  "symbol": ['object ".$1 f; f: ret"', "globl", "weak"],
  "section": ['object ".section extra, \\"$1\\"; .byte 1"', "a", "aw"],
  "needed-library": ["library main.o $1", "libf.so", "libg.so"],
  "runpath": ["library f.o -rpath $1", "/opt/one", "/opt/two"],
  "timestamp": ['text "$1"', "Jan  1 2020", "Feb  2 2021"],
  "build-path": ["text $1/src/main.c", "/build/one", "/build/two"],
  "temporary-name": ['object ".file \\"$1\\"; f: ret"', "ccA1b2C3.o", "ccZ9y8X7.o"],
  "user-name": ['text "built by $1@forge"', "root", "user"],
  "host-name": ['text "built by root on $1"', "north", "south"],
  "random-id": ["text $1-1c2d-4e5f-8a9b-0c1d2e3f4a5b", "3f9a61c7", "b82e04d5"],
  "random-section-name": [
    'object ".section .gnu.lto_f.$1; .byte 1"',
    "3f9a61c7b82e04d5",
    "b82e04d53f9a61c7",
  ],
  "string": ['text "the colour is $1"', "green", "brown"],
  "archive-metadata": ["touch -d $1 f.o; archive rcU f.o", "2020-01-01", "2021-01-01"],
  "member-order": ["archive rcD $1", "f.o g.o", "g.o f.o"],
  "entry-order": ['text "$1"', "alpha beta gamma delta", "gamma delta beta alpha"],
  "header-field": ["library f.o -soname $1", "one", "two"],
  "debug-info": ['object ".file 1 \\"f.c\\"; .loc 1 $1; f: ret"', "1", "2"],
  "build-id": ["library f.o --build-id=$1", "0x11111111", "0x22222222"],
  "extra-bytes": ["cp libf.so $out; printf $1 >> $out", "\\1\\2", "\\3\\4"],
  "bytes": ["printf $1 > $out", "\\0\\1\\2", "\\0\\3\\4"],
  "layout": ["library $1", "f.o g.o", "g.o f.o"],
};

toolTest(
  "each released kind accepts the difference that it named",
  ["gcc", "ld", "ar"],
  async (work) => {
    compileWeak(work);
    work.sh(MAKERS + OBJECTS);
    const refused = [];
    for (const [kind, [script, A, B]] of Object.entries(DIFFERENCES)) {
      work.sh(`${MAKERS} one() { ${script}; }; rm -rf a b; out=a one "$A"; out=b one "$B"`, {
        A,
        B,
      });
      const { targets } = await diff("a", "b", { directory: work.directory, allow: [{ kind }] });
      const findings = targets.flatMap((target) => target.findings);
      if (findings.some((finding) => finding.accepted?.rule === kind)) continue;
      refused.push(`${kind}: found ${findings.map((finding) => finding.kind)}`);
    }
    assertEquals(refused, [], refused.join("\n"));
  },
);

toolTest(
  "a pattern matches the names that it did, and no others",
  ["gcc", "ld", "ar"],
  async (work) => {
    const source = "namespace clock { __attribute__((weak)) int rate(int) { return N; } }";
    work.write({
      "rate.cc": source,
      "main.cc":
        'namespace clock { int rate(int); } extern "C" int _start() { return clock::rate(1); }',
    });
    work.sh(`gcc -w -c main.cc; for n in 1 2; do
    gcc -w -DN=$n -c rate.cc -o $n.o; cp $n.o rate.o; ar rcD $n.a rate.o; done`);
    const { directory } = work;
    const accepts = async (pattern) => {
      const targets = [{ command: ["ld", "-o", "app", "main.o", "1.o", "2.o"] }];
      const allow = [{ kind: "winning-definition", pattern }];
      return (await verify({ directory, targets, vary: ["order"], allow })).passed;
    };
    for (const pattern of ["clock::rate(int)", "clock::rate", "c?ock::*"]) {
      assert(await accepts(pattern), pattern);
    }
    for (const pattern of ["rate", "clock::rate?"]) assert(!await accepts(pattern), pattern);

    const places = { "clock::rate": true, ".text": true, "rate.o": true, ".data": false };
    for (const [pattern, isAccepted] of Object.entries(places)) {
      const { targets } = await diff("1.a", "2.a", {
        directory,
        allow: [{ kind: "content", pattern }],
      });
      assertEquals(Boolean(targets[0].findings[0].accepted), isAccepted, pattern);
    }
  },
);

toolTest("--allow and the config's allow keep their spellings", ["gcc", "ld"], (work) => {
  compileWeak(work);
  const run = (options, link = ORDER_DEPENDENT) =>
    reportOf(work, `verify --vary order ${options} -- ${link}`);
  const outcome = (
    { code, report },
  ) => [code, report.verdict, report.targets[0].findings[0].accepted];
  for (const rule of ["winning-definition", "winning-definition:tick_*"]) {
    assertHas(outcome(run(`--allow ${rule}`)), [0, "order-dependent", { rule }]);
  }
  assertHas(run("--strict --allow=layout", LAYOUT_ONLY), {
    code: 0,
    report: { verdict: "layout-only" },
  });

  const kinds = [
    ...Object.keys(DIFFERENCES),
    "unexplained",
    "file-name",
    "placement",
    "expected-mismatch",
  ];
  const unusedRules = [...kinds.map((kind) => `${kind}:ns::other(a,b)`), "content"];
  assertHas(run(unusedRules.map((rule) => `--allow ${rule}`).join(" ")), {
    code: 1,
    report: { unusedRules },
  });
  assertTrouble(linkproof(work, `verify --allow content: -- ${LAYOUT_ONLY}`), "content:");

  const kind = "winning-definition";
  const target = { command: ORDER_DEPENDENT, vary: ["order"] };
  const configs = {
    [kind]: { allow: [{ kind, reason: "known" }], targets: [target] },
    [`${kind}:tick_rat?`]: {
      targets: [{ ...target, allow: [{ kind, pattern: "tick_rat?", reason: "known" }] }],
    },
  };
  for (const [rule, config] of Object.entries(configs)) {
    work.write({ "linkproof.json": JSON.stringify(config) });
    assertHas(outcome(reportOf(work, "verify")), [0, "order-dependent", { rule, reason: "known" }]);
  }
});
