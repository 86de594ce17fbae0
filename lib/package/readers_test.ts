/** Checks each reader against the tool that owns its format. */
import { assert, assertEquals } from "@std/assert";
import { toolTest } from "../../testdata/support.ts";
import { readBinary } from "../binary/mod.ts";
import { digestOf, sliceOf } from "./content.ts";
import { archiveReaderOf, contentOf, openCompressed, Usage } from "./mod.ts";

const LONG = `${"folder-".repeat(12)}/${"name-".repeat(18)}`;

function makeTree(space) {
  space.sh(`mkdir -p tree/${LONG.split("/")[0]}; cd tree
    seq 20000 > numbers; echo long > ${LONG}; echo ü > grüße; : > empty
    ln numbers again; ln -s numbers link; chmod 750 numbers; chmod 4755 empty
    find . -exec touch -h -d @1700000002 {} +`);
}

function list(bytes) {
  const usage = new Usage();
  const stored = bytes.read ? bytes : contentOf(bytes);
  const content = openCompressed(stored, usage)?.expanded ?? stored;
  return archiveReaderOf(content).read(content, usage);
}

function open({ content }, { offset, size, packing }) {
  const stored = sliceOf(content, offset, size);
  return packing?.unpack(stored) ?? stored;
}

/** The mode, time and digest of each file, as our reader has them. */
function filesOf(listing) {
  return listing.entries.filter(({ fields }) => fields.type === "file").map((entry) => {
    const { mode, mtime } = entry.fields;
    return `${entry.name} ${parseInt(mode, 10)} ${mtime} ${digestOf(open(listing, entry))}`;
  }).sort();
}

/** The same, of what `script` unpacks. */
function unpacked(space, script) {
  return lines(space.sh(`rm -rf out; mkdir out; cd out; ${script}
    find . -type f -printf '%P\\n' | while read -r f; do
      echo "$f $(stat -c '%a %Y' "$f") $(sha256sum < "$f" | cut -c-64)"
    done`)).sort();
}

function lines(text) {
  return text.trimEnd().split("\n");
}

toolTest("tar: names, links and fields are those of GNU tar", ["tar"], (space) => {
  makeTree(space);
  for (const format of ["gnu", "pax", "ustar"]) {
    const uid = format === "ustar" ? 77 : 3000000;
    space.sh(`cd tree; tar -H ${format} --owner=me:${uid} --group=us:5 -cf ../t.tar *`);
    const listing = list(space.read("t.tar"));
    assertEquals(
      listing.entries.map(({ name }) => name),
      lines(space.sh("tar --quoting-style=literal -tf t.tar")),
    );
    assertEquals(filesOf(listing), unpacked(space, "tar --no-same-owner -xpf ../t.tar"));
    const { fields } = listing.entries.find(({ name }) => name === "link");
    assertEquals([fields.link, fields.uid, fields.uname, fields.gid], [
      "numbers",
      `${uid}`,
      "me",
      "5",
    ]);
  }
});

toolTest("tar: sparse files of all four formats get their holes back", ["tar"], (space) => {
  space.sh(`for i in $(seq 60); do
      echo $i | dd of=holes bs=16384 seek=$i conv=notrunc status=none
    done; truncate -s 2M holes; echo after > next; touch -d @1700000000 holes next`);
  const versions = ["0.0", "0.1", "1.0"].map((version) => `pax --sparse-version=${version}`);
  for (const format of ["gnu", ...versions]) {
    space.sh(`tar -S --hole-detection=raw -H ${format} -cf t.tar holes next`);
    const listing = list(space.read("t.tar"));
    assert(listing.entries[0].size < 2 ** 19);
    assertEquals(filesOf(listing), unpacked(space, "tar -xpf ../t.tar"));
  }
});

toolTest("cpio: files are those of GNU cpio", ["cpio"], (space) => {
  makeTree(space);
  for (const format of ["newc", "crc", "odc", "bin"]) {
    space.sh(`cd tree; find * | cpio -o --reproducible -H ${format} > ../t.cpio`);
    const listing = list(space.read("t.cpio"));
    assertEquals(listing.entries.map(({ name }) => name), lines(space.sh("cpio -t < t.cpio")));
    assertEquals(filesOf(listing), unpacked(space, "cpio -idm < ../t.cpio"));
  }
});

toolTest("zip: names, times and contents are those of unzip", ["zip", "unzip"], (space) => {
  makeTree(space);
  space.sh("rm tree/gr*");
  const scripts = ["", "-fz", "-0", "-Z bzip2"].map((how) => `zip -qr ${how} ../t.zip .`);
  for (const script of [...scripts, "zip -qr - . | cat > ../t.zip"]) {
    space.sh(`rm -f t.zip; cd tree; ${script}`);
    const listing = list(space.read("t.zip"));
    assertEquals(listing.gaps, []);
    const times = listing.entries.map(({ name, fields }) =>
      `${fields.mtime.replace(/[-:]/g, "").replace(" ", ".")} ${name}`
    );
    assertEquals(times, lines(space.sh("unzip -ZT t.zip | grep -oE '[0-9]{8}[.][0-9]{6} .*'")));
    for (const { name, fields } of listing.entries) {
      Object.assign(fields, { type: name.endsWith("/") ? "folder" : "file" });
      Object.assign(fields, { mode: fields.mode.slice(-4), mtime: fields["extra field UT mtime"] });
    }
    assertEquals(filesOf(listing), unpacked(space, "unzip -qK ../t.zip"));
  }
});

toolTest(".deb: files are those of dpkg-deb", ["dpkg-deb"], (space) => {
  makeTree(space);
  space.write({ "tree/DEBIAN/control": "Package: d\nVersion: 1\nArchitecture: all\n" });
  for (const how of ["gzip", "xz", "zstd", "none"]) {
    space.sh(`dpkg-deb --nocheck -Z${how} -z1 -b tree t.deb`);
    const data = readBinary(space.read("t.deb")).members.at(-1);
    assertEquals(filesOf(list(data.bytes)), unpacked(space, "dpkg-deb -x ../t.deb ."));
  }
});

toolTest(".rpm: tags and files are those of rpm", ["rpm", "rpmbuild", "cpio"], (space) => {
  makeTree(space);
  space.write({
    "d.spec": `Name: d\nVersion: 1\nRelease: 2\nSummary: s\nLicense: l\n%description
%install\ncp -a ${space.path("tree")} %{buildroot}\n%files\n/tree\n`,
  });
  space.sh(`rpmbuild --quiet -bb d.spec -D "_topdir $PWD/top" -D '_binary_payload w1.xzdio'
    mv top/RPMS/*/*.rpm t.rpm`);
  const query = (format) => lines(space.sh(`rpm --dbpath "$PWD/db" -qp --qf '${format}' t.rpm`));
  const rpm = list(space.read("t.rpm"));
  const checked = ["SHA256HEADER", "SIGMD5", "PAYLOADDIGEST", "PAYLOADDIGESTALT", "SIZE"];
  const tags = ["NAME", "RELEASE", "BUILDTIME", "BUILDHOST", ...checked];
  assertEquals(
    tags.map((tag) => rpm.fields[checked.includes(tag) ? `checked ${tag}` : tag]),
    query(tags.map((tag) => `%{${tag}}\\n`).join("")),
  );
  assertEquals(
    [...rpm.listed].map(([name, file]) => `${file.FILEDIGESTS} ${file.FILEMODES} /${name}`),
    query("[%{FILEDIGESTS} %{FILEMODES} %{FILENAMES}\\n]"),
  );
  const payload = list(open(rpm, rpm.entries[0]));
  assertEquals(filesOf(payload), unpacked(space, "rpm2cpio ../t.rpm | cpio -idm"));
});

toolTest(
  "compressed data can be read anywhere, also past what is kept",
  ["gzip", "zstd"],
  (space) => {
    space.sh("seq 5500000 > plain; gzip -1 < plain > gzip; zstd -1 < plain > zstd");
    const plain = space.read("plain");
    for (const name of ["gzip", "zstd"]) {
      const { expanded } = openCompressed(contentOf(space.read(name)), new Usage());
      for (
        const offset of [plain.length - 5, 2 ** 25 + 2 ** 21, 2 ** 25 - 9, 7, plain.length + 1]
      ) {
        const wanted = contentOf(plain.subarray(offset, offset + 2 ** 21));
        assertEquals(digestOf(contentOf(expanded.read(offset, 2 ** 21))), digestOf(wanted));
      }
      assertEquals(expanded.size(), plain.length);
    }
  },
);
