import { assertEquals } from "@std/assert";
import { explainText } from "./text.ts";

const HINTS = {
  before: { directories: ["/w/a"], temporary: ["/w/tmp1"], user: "root", host: "vm" },
  after: { directories: ["/w/b c/deeper"], temporary: ["/w/tmp2"], user: "builder", host: "other" },
};

const PAIRS = [
  ["Jan  2 1970", "Nov 14 2023", "timestamp"],
  ["10:00:01", "10:01:00", "timestamp"],
  ["v1 (2024-03-01T10:00:00Z)", "v1 (2025-11-12T11:22:33+01:00)", "timestamp"],
  ["Fri Mar  1 10:00:00 UTC 2024", "Wed Nov 12 11:22:33 CET 2025", "timestamp"],
  ["Fri, 01 Mar 2024 10:00:00 +0000", "Wed, 12 Nov 2025 11:22:33 +0900", "timestamp"],
  ["build-20240301.1000", "build-20251112.1122", "timestamp"],
  ["stamp=1709287200", "stamp=1762946553", "timestamp"],
  ["stamp=1709287200123", "stamp=1762946553456", "timestamp"],
  ["/home/ann/src/m.c", "/builds/2024-03-01/m.c", "build-path"],
  ["-I/srv/one/include -O2", "-I/srv/two/include -O2", "build-path"],
  ["C:\\work\\one\\app.pdb", "D:\\b\\app.pdb", "build-path"],
  ["/opt/pkg-1.2", "/opt/pkg-1.3", "build-path"],
  ["/src/one.c", "/src/two.c", "string"],
  ["ccA1b2C3.o", "ccZ9y8X7.o", "temporary-name"],
  ["/tmp/ccA1b2C3.ltrans0.o", "/var/tmp/ccZ9y8X7.ltrans0.o", "temporary-name"],
  ["/tmp/main-1a2b3c.o", "/tmp/main-ffee00.o", "temporary-name"],
  ["ann@box", "bob@box", "user-name"],
  ["(ann@box1)", "(ann@ci.example.org)", "host-name"],
  [
    "id 0f8fad5b-d9cb-469f-a165-70867728950e",
    "id 7c9e6679-7425-40de-944b-e07fc1f90ae7",
    "random-id",
  ],
  ["run.llvm.1234567890123456789", "run.llvm.987654321", "random-id"],
  ["m.cc.958c390a", "m.cc.ffab3d2e", "random-id"],
  ["alpha beta gamma", "gamma alpha beta", "entry-order"],
  ["version 1.2.3", "version 1.2.4", "string"],
  ["12345", "12346", "string"],
  ["v1 of 2024-03-01", "v2 of 2025-11-12", "timestamp string"],
];

const HINTED = [
  ["at /w/a/m.c", "at /w/b c/deeper/m.c", "build-path"],
  ["/w/tmp1/anything.o", "/w/tmp2/else.o", "temporary-name"],
  ["root", "builder", "user-name"],
  ["made in vm", "made in other", "host-name"],
  ["root/vm", "builder/other", "user-name host-name"],
];

Deno.test("each recognizer names its kind, and no other", () => {
  for (const [pairs, hints] of [[PAIRS, {}], [HINTED, HINTS]]) {
    for (const [before, after, kinds] of pairs) {
      const found = explainText(before, after, hints).map(({ kind }) => kind).join(" ");
      assertEquals([before, after, found], [before, after, kinds]);
    }
  }
});

Deno.test("a date is found in a very long string", () => {
  const [before, after] = ["2024-03-01", "2025-11-12"].map((date) =>
    `${"a/".repeat(9e4)} ${date} ${"b".repeat(9e4)}`
  );
  assertEquals(explainText(before, after, {}).map(({ kind }) => kind), ["timestamp"]);
});
