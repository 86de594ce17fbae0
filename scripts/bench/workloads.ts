/** What is measured, each against its peer and its goal. */
import { join } from "node:path";
import { BUILD_WORKLOADS } from "./builds.ts";
import { measure, type Measurement, shell } from "./measure.ts";
import {
  costRow,
  linkproof,
  REPROTEST_VARIATIONS,
  ROOT,
  type Row,
  time,
  type Workload,
} from "./rows.ts";

const CASES = join(ROOT, "testdata", "cases");
const LINKS = {
  sqlite: { title: "SQLite", link: "gcc -o OUTPUT OBJECTS -lm" },
  libcrypto: {
    title: "libcrypto",
    link: "gcc -shared -fuse-ld=lld -Wl,-Bsymbolic -o OUTPUT OBJECTS",
  },
};

const memory = ({ mebibytes }: Measurement) => `${mebibytes.toFixed(0)} MiB`;
const lines = ({ lines }: Measurement) => `${lines.toLocaleString("en")} lines`;

/** Extracts Debian's objects, and returns the link line for an output and an order. */
function prepare(
  folder: string,
  name: keyof typeof LINKS,
): (output: string, order?: string) => string {
  const from = join(CASES, `real-${name}`).replaceAll("'", "'\\''");
  shell(folder, `cp '${from}'/* . && bash setup.sh`);
  return (output, order = "") =>
    LINKS[name].link.replace("OUTPUT", output).replace(
      "OBJECTS",
      shell(folder, `ls ${order} *.o`).trim().replaceAll("\n", " "),
    );
}

/** Times `diff` and diffoscope on the files `a` and `b` with this `suffix`. */
function diffRow(folder: string, work: string, goal: number, suffix = ""): Row {
  const files = [`a${suffix}`, `b${suffix}`];
  const ours = measure(folder, linkproof(["diff", ...files], 1), 7);
  const peer = measure(folder, { argv: ["diffoscope", ...files], status: 1 }, 1);
  const ratio = peer.seconds / ours.seconds;
  return {
    work: `\`diff\`, ${work}`,
    ours: `${time(ours)}, ${lines(ours)}`,
    peer: `diffoscope ${time(peer)}, ${lines(peer)}`,
    ratio: `${ratio.toFixed(0)} times faster`,
    goal: `${goal} times faster`,
    isReached: ratio >= goal,
  };
}

function diffWorkload(name: keyof typeof LINKS, goal: number): Workload {
  return {
    name: `diff-${name}`,
    packages: ["diffoscope-minimal"],
    run(folder) {
      const link = prepare(folder, name);
      shell(folder, `${link("a")} && ${link("b", "-r")}`);
      return [diffRow(folder, `${LINKS[name].title} in two orders`, goal)];
    },
  };
}

/** Writes `a.tar.gz` and `b.tar.gz`: `count` C headers with other times, and the program `a` or `b`. */
function packHeaders(folder: string, count: number): void {
  shell(
    folder,
    `rm -rf dist; mkdir -p dist/bin
    find /usr/include -name '*.h' -type f | sort | sed -n 1,1000p > headers
    for copy in $(seq ${count / 1000}); do
      mkdir dist/include$copy; xargs cp --parents -t dist/include$copy < headers
    done
    time=1700000000
    for side in a b; do
      if [ -f $side ]; then cp $side dist/bin/app; fi
      tar --sort=name --mtime=@$((time += 86400)) -czf $side.tar.gz dist
    done`,
  );
}

function diffTarball(folder: string): Row[] {
  const link = prepare(folder, "sqlite");
  shell(folder, `${link("a")} && ${link("b", "-r")}`);
  packHeaders(folder, 1000);
  return [diffRow(folder, "1,000 headers and SQLite, .tar.gz", 30, ".tar.gz")];
}

function scalingMembers(folder: string): Row[] {
  const [a, b] = [1000, 10_000].map((count) => {
    packHeaders(folder, count);
    return measure(folder, linkproof(["diff", "a.tar.gz", "b.tar.gz"], 1), 3);
  }) as [Measurement, Measurement];
  const work = "`diff`, 10,000 headers, .tar.gz";
  return [costRow(work, time(b), `1,000: ${time(a)}`, b.seconds / a.seconds, 12)];
}

function verifySqlite(folder: string): Row[] {
  const link = prepare(folder, "sqlite")("app");
  const ours = measure(
    folder,
    linkproof(["verify", "--report-dir", "../reports", "--", ...link.split(" ")]),
    7,
  );
  const argv = ["reprotest", REPROTEST_VARIATIONS, "-c", link, ".", "app"];
  const peer = measure(folder, { argv }, 7);
  return [
    costRow(
      "`verify`, SQLite, GNU ld",
      time(ours),
      `reprotest ${time(peer)}`,
      ours.seconds / peer.seconds,
      1,
    ),
  ];
}

function memoryRow(ours: Measurement, peer: string, goal: number): Row {
  return {
    work: "the same, peak memory",
    ours: memory(ours),
    peer,
    ratio: "",
    goal: `at most ${goal} MiB`,
    isReached: ours.mebibytes <= goal,
  };
}

function llvmLink(folder: string): string[] {
  const archives = shell(
    folder,
    "ls /usr/lib/llvm-14/lib/libLLVM*.a | grep -v -e Exegesis -e TableGenGlobalISel",
  );
  return [
    "ld.lld",
    "-shared",
    "--whole-archive",
    ...archives.trim().split("\n"),
    "-o",
    "libLLVM.so",
  ];
}

function hashLlvm(folder: string): Row[] {
  const link = llvmLink(folder);
  const peer = measure(folder, { argv: link }, 5);
  Deno.removeSync(join(folder, "libLLVM.so"));
  const ours = measure(folder, linkproof(["hash", "--", ...link]), 3);
  return [
    costRow(
      "`hash`, LLVM as one 120 MB library",
      time(ours),
      `the link alone ${time(peer)}`,
      ours.seconds / peer.seconds,
      6,
    ),
    memoryRow(ours, `the link alone ${memory(peer)}`, 1024),
  ];
}

function verifyLlvm(folder: string): Row[] {
  const link = llvmLink(folder);
  const peer = measure(folder, linkproof(["hash", "--", ...link]), 3);
  // LLVM's constructors register options in shared tables, so the link does not pass.
  const verify = ["verify", "--vary", "order", "--report-dir", "../reports", "--", ...link];
  const ours = measure(folder, linkproof(verify, 1), 1);
  return [
    costRow(
      "`verify --vary order`, the LLVM library",
      time(ours),
      `one \`hash\` ${time(peer)}`,
      ours.seconds / peer.seconds,
      4,
    ),
    memoryRow(ours, `one \`hash\` ${memory(peer)}`, 2048),
  ];
}

/** Assembly for 20 files with `count` functions in all, each with four relocations. */
function generate(folder: string, count: number): string[] {
  const names = Array.from({ length: 20 }, (_, file) => {
    let text = "";
    for (let n = file; n < count; n += 20) {
      text += `.section .text.f${n},"ax"\n.globl f${n}\n.type f${n},@function\nf${n}: mov $${n},%eax
        call f${(7 * n + 1) % count}\nlea p${n}(%rip),%rdi\njmp f${
        (13 * n + 5) % count
      }\n.size f${n},.-f${n}
        .data\np${n}: .quad f${(3 * n + 2) % count}\n`;
    }
    Deno.writeTextFileSync(join(folder, `u${file}.s`), text);
    return `u${file}`;
  });
  shell(folder, names.map((name) => `as ${name}.s -o ${name}.o`).join("\n"));
  return names.map((name) => `${name}.o`);
}

function scaling(folder: string): Row[] {
  const [small, large] = [20_000, 200_000].map((count) => {
    const objects = generate(folder, count);
    const link = (
      output: string,
      inputs: string[],
    ) => ["ld.lld", "-pie", "-e", "f0", "-o", output, ...inputs];
    shell(
      folder,
      `${link("a", objects).join(" ")} && ${link("b", objects.toReversed()).join(" ")}`,
    );
    return {
      hash: measure(folder, linkproof(["hash", "--", ...link("c", objects)]), 3),
      diff: measure(folder, linkproof(["diff", "a", "b"], 1), 3),
    };
  });
  return (["hash", "diff"] as const).flatMap((command) => {
    const [a, b] = [small![command], large![command]];
    return [
      costRow(
        `\`${command}\`, 200,000 functions`,
        time(b),
        `20,000: ${time(a)}`,
        b.seconds / a.seconds,
        12,
      ),
      costRow(
        "the same, peak memory",
        memory(b),
        `20,000: ${memory(a)}`,
        b.mebibytes / a.mebibytes,
        12,
      ),
    ];
  });
}

export const WORKLOADS: readonly Workload[] = [
  diffWorkload("sqlite", 50),
  diffWorkload("libcrypto", 100),
  { name: "diff-tarball", packages: ["diffoscope-minimal"], run: diffTarball },
  { name: "verify-sqlite", packages: ["reprotest", "faketime"], run: verifySqlite },
  { name: "hash-llvm", packages: ["llvm-14-dev"], run: hashLlvm },
  { name: "verify-llvm", packages: ["llvm-14-dev"], run: verifyLlvm },
  { name: "scaling", packages: [], run: scaling },
  { name: "scaling-members", packages: [], run: scalingMembers },
  ...BUILD_WORKLOADS,
];
