import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { addPrograms, makeTrees, packBoth, places, TAR } from "../../../testdata/packages.ts";
import { toolTest } from "../../../testdata/support.ts";
import { signatureOf } from "../../experiment/attribution/signatures.ts";

const FILES = "find . -type f | sort";
const ZIP = `${FILES} | zip -qX -@ - | cat`;
const CPIO = "find . | sort | cpio --quiet -o --reproducible -H";

const FORMATS = {
  ustar: `${TAR} --format=ustar -c .`,
  gnu: `${TAR} --format=gnu -c .`,
  pax: `${TAR} --format=pax --pax-option=delete=atime,delete=ctime -c .`,
  gzip: `${TAR} -c . | gzip -n`,
  zstd: `${TAR} -c . | zstd`,
  xz: `${TAR} -c . | xz -1`,
  bzip2: `${TAR} -c . | bzip2`,
  "zip behind a script": `echo '#!/bin/sh'; ${ZIP}`,
  "zip with descriptors": ZIP,
  zip: `${FILES} | zip -qX -@ ../t.zip; cat ../t.zip; rm ../t.zip`,
  zip64: `${FILES} | zip -qX -fz -@ ../t.zip; cat ../t.zip; rm ../t.zip`,
  newc: `${CPIO} newc`,
  crc: `${CPIO} crc`,
  odc: `${CPIO} odc`,
  "binary cpio": `${CPIO} bin 2>/dev/null`,
};
const TOOLS = ["gcc", "tar", "gzip", "zstd", "xz", "bzip2", "zip", "cpio"];

toolTest("a changed function is the one finding in each format", TOOLS, async (space, t) => {
  makeTrees(space);
  addPrograms(space);
  for (const [name, script] of Object.entries(FORMATS)) {
    await t.step(name, () => {
      const explanation = packBoth(space, `(${script}) > $OUT`);
      assertEquals(places(explanation), ["content bin/app release_flag"]);
      assertEquals(explanation.unexplained, []);
    });
  }
  await t.step("initramfs", () => {
    const early = "find doc | sort | cpio --quiet -o --reproducible -H newc";
    const explanation = packBoth(space, `(${early}; ${CPIO} newc | zstd) > $OUT`);
    assertEquals(places(explanation), ["content (next archive)!bin/app release_flag"]);
  });
  await t.step("nested", () => {
    const explanation = packBoth(
      space,
      `mkdir ../n; (${ZIP}) > ../n/inner.zip; cd ../n; ${TAR} -c inner.zip | zstd > mid.tar.zst
      ar rcD lib.a mid.tar.zst; ${TAR} -c lib.a | gzip -n > $OUT; rm -r ../n`,
    );
    assertEquals(places(explanation), ["content lib.a!mid.tar.zst!inner.zip!bin/app release_flag"]);
    assertEquals(explanation.findings[0].ranges, undefined);
  });
});

toolTest("time, owner, mode and order are a finding each, in all members", TOOLS, (space) => {
  makeTrees(space);
  for (const format of ["gnu", "pax"]) {
    const explanation = packBoth(
      space,
      `${TAR} -H ${format} -cz bin doc > $OUT`,
      `${TAR} -H ${format} --mtime=@1800000000 --owner=7 --group=8 --mode=g+w -cz doc bin > $OUT`,
    );
    assertEquals(places(explanation).sort(), [
      "archive-metadata bin/run tar mode",
      "archive-metadata bin/run tar mtime",
      "archive-metadata bin/run tar uid",
      "member-order bin/ tar member order",
    ]);
    assertEquals(new Set(explanation.findings.map(signatureOf)).size, 4);
  }
});

toolTest("a field has one signature, whichever member shows it", TOOLS, (space) => {
  makeTrees(space);
  const pack = "tar --sort=name -c . > $OUT";
  const [first, second] = ["bin/run", "doc/hello.txt"].map((name) =>
    packBoth(space, pack, `touch ${name}; ${pack}; touch -d @1700000000 ${name}`).findings[0]
  );
  assertEquals([first.member, second.member], ["bin/run", "doc/hello.txt"]);
  assertEquals(signatureOf(first), signatureOf(second));
  assertEquals(first.before, "1700000000 (2023-11-14 22:13:20 UTC)");
});

toolTest("the fields of gzip, zip and cpio are named", TOOLS, (space) => {
  makeTrees(space);
  const found = (...scripts) => places(packBoth(space, ...scripts));
  assertEquals(found("gzip -c bin/run > $OUT", "cp bin/run ../go; gzip -c ../go > $OUT"), [
    "archive-metadata gzip header mtime",
    "archive-metadata gzip header name",
  ]);
  assertEquals(found("find . | sort | cpio --quiet -o -H newc > $OUT"), [
    "archive-metadata . cpio inode",
  ]);
  assertEquals(found("zip -q $OUT bin/run", "zip -qX $OUT bin/run"), [
    "archive-metadata bin/run zip extra fields",
  ]);
  assertEquals(found("zip -q $OUT bin/run", "touch bin/run; zip -q $OUT bin/run"), [
    "archive-metadata bin/run zip mtime",
  ]);
});

toolTest("equal contents that are compressed differently say so", TOOLS, (space) => {
  makeTrees(space);
  const pairs = [
    ["gzip -n1", "gzip -n9", /fastest/, /best/],
    ["gzip -n2", "gzip -n8", /\d+ bytes/, /\d+ bytes/],
    ["gzip -n", "(head -c 4096 | gzip -n; gzip -n)", /gzip/, /2 streams/],
    ["zstd -1", "zstd -19", /window size/, /window size/],
    ["xz -1 -T1", "xz -1 -T2 --block-size=8192", /one thread.*1 block/, /blocks of 8192/],
    ["xz -1", "xz -2 -C sha256", /level 1.*CRC64/, /level 2.*SHA-256/],
    ["bzip2 -1", "(head -c 4096 | bzip2; bzip2)", /level 1/, /level 9, 2 streams/],
    ["zstd", "gzip -n", /^zstd/, /^gzip/],
    ["cat", "gzip -n", /^uncompressed/, /^gzip/],
  ];
  space.sh(`${TAR} -C a -cf plain.tar .`);
  for (const [first, second, before, after] of pairs) {
    const { findings } = packBoth(
      space,
      ...[first, second].map((c) => `${c} < ../plain.tar > $OUT`),
    );
    assertEquals(findings.map((f) => f.summary), ["equal contents are compressed differently"]);
    assertMatch(findings[0].before, before);
    assertMatch(findings[0].after, after);
  }
  const zipped = packBoth(space, ...[0, 9].map((n) => `${FILES} | zip -qX -${n} -@ $OUT`));
  assertEquals(zipped.findings.map(({ kind }) => kind), ["compression"]);
});

toolTest("what a compressor chooses by the content is no finding", TOOLS, (space) => {
  makeTrees(space);
  space.sh("seq 99000 > b/bin/run; touch -d @1700000000 b/bin/run");
  for (const script of ["zip -qX $OUT bin/run", "zstd -q1 bin/run -o $OUT"]) {
    assertEquals(packBoth(space, script).findings.map(({ kind }) => kind), ["string"]);
  }
});

toolTest("bytes outside the members are found beside another change", TOOLS, (space) => {
  makeTrees(space);
  const tar = `${TAR} -cf $OUT bin doc`;
  const poke = (offset) =>
    `${tar}; printf x | dd of=$OUT bs=1 seek=${offset} conv=notrunc status=none`;
  const zip = "zip -qX $OUT bin/run doc/hello.txt";
  const changes = [
    [tar, poke(1100), /padding in the archive/],
    [tar, `${tar}; printf '\\1\\2' >> $OUT`, /after the end of the archive/],
    [tar, `${tar} -b 1`, /another size of block/],
    [tar, `${tar}; ${TAR} -rf $OUT bin/run`, /holds bin\/run once more/],
    [tar, `${tar} -H ustar`, /another format/],
    [tar, `${tar} --transform s/run/walk/`, /the name of a member differs/],
    [tar, `${TAR} --exclude run -cf $OUT bin doc`, /only the first archive holds bin\/run/],
    [`${tar} -z`, `${tar} -z; printf '\\1' >> $OUT`, /after the end of the compressed data/],
    [zip, `${zip}; echo note | zip -qz $OUT`, /comments/],
    [zip, `${zip}; printf '\\1' >> $OUT`, /after the end of the archive/],
  ];
  space.sh("echo other > b/doc/hello.txt; touch -d @1700000000 b/doc/hello.txt");
  for (const [first, second, expected] of changes) {
    const { findings } = packBoth(space, first, second);
    assertEquals(findings.filter(({ summary }) => expected.test(summary)).length, 1, second);
    assert(findings.some(({ member }) => member === "doc/hello.txt"), second);
  }
});

toolTest("inode numbers that count the members follow from their order", TOOLS, (space) => {
  makeTrees(space);
  const scripts = ["", "-r"].map((how) =>
    `find . | sort ${how} | cpio --quiet -o --reproducible -H newc > $OUT`
  );
  assertEquals(places(packBoth(space, ...scripts)), ["member-order . cpio member order"]);
});

toolTest("hard links in another order are only that", TOOLS, (space) => {
  makeTrees(space);
  space.sh("ln a/bin/run a/bin/go; ln b/bin/run b/bin/go");
  const orders = ["bin/run bin/go", "bin/go bin/run"];
  for (const pack of [`${TAR} -c -T -`, "cpio --quiet -o --reproducible -H newc"]) {
    const { findings } = packBoth(
      space,
      ...orders.map((o) => `printf '%s\\n' ${o} | ${pack} > $OUT`),
    );
    assertEquals(findings.map(({ kind }) => kind), ["member-order"]);
  }
});

toolTest("members are paired below top folders of different names", TOOLS, (space) => {
  makeTrees(space);
  addPrograms(space);
  const scripts = ["one", "two"].map((top) => `${TAR} --transform 's,^[.],${top},' -c . > $OUT`);
  assertEquals(places(packBoth(space, ...scripts)), [
    "content one/bin/app release_flag",
    "string one",
  ]);
});

toolTest("members are paired if their names differ in a hash", TOOLS, (space) => {
  makeTrees(space);
  addPrograms(space);
  const scripts = ["3f9a1c2b", "77aa01de"].map((hash) =>
    `${TAR} --transform 's,bin/app$,bin/app.${hash}.so,' -c . > $OUT`
  );
  assertEquals(places(packBoth(space, ...scripts)), [
    "content bin/app.3f9a1c2b.so release_flag",
    "string bin/app.3f9a1c2b.so",
  ]);
});

toolTest("a damaged or encrypted member is compared as bytes, and says why", TOOLS, (space) => {
  makeTrees(space);
  addPrograms(space);
  const secret = packBoth(space, "zip -qX -P secret $OUT bin/app").findings[0];
  assertEquals(secret.member, "bin/app");
  assertStringIncludes(secret.summary, "encrypted");
  const { findings } = packBoth(
    space,
    `gzip -n < doc/numbers.txt > n.gz; ${TAR} -cf $OUT n.gz bin/app`,
    `gzip -n < doc/numbers.txt | head -c 500 > n.gz || true; ${TAR} -cf $OUT n.gz bin/app`,
  );
  assertEquals(findings[0].symbol, "release_flag");
  assertMatch(findings.find(({ member }) => member === "n.gz").summary, /damaged.*gzip/);
});

toolTest("the time in a .pyc is one finding in all files", ["python3", "tar"], (space) => {
  makeTrees(space);
  const compile = (time) =>
    `echo 'x = 1' > one.py; cp one.py two.py; touch -d @${time} *.py
    env -u SOURCE_DATE_EPOCH python3 -m compileall -qb one.py two.py; ${TAR} -cf $OUT *.pyc`;
  assertEquals(places(packBoth(space, compile(1700000000), compile(1800000000))), [
    "timestamp one.pyc pyc header source mtime",
  ]);
});
