/** Packages that list the digests and sizes of their members. Only true ones are consequences. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { join } from "node:path";
import { addPrograms, makeTrees, packBoth, pinTimes, places } from "../../../testdata/packages.ts";
import { toolTest } from "../../../testdata/support.ts";

const BUILDERS = join(import.meta.dirname, "../../../testdata/package_builders.py");
const build = (kind, created = "") => `python3 "${BUILDERS}" ${kind} $OUT ${created}`;

function withPrograms(space) {
  makeTrees(space);
  addPrograms(space);
}

/** Checks that the changed function is the one finding, and that `consequences` stand under it. */
function assertFolds(explanation, member, consequences) {
  assertEquals(places(explanation), [`content ${member} release_flag`]);
  assertEquals(explanation.unexplained, []);
  const [finding] = explanation.findings;
  for (const name of consequences) assert(finding.consequences.includes(name), name);
}

function deb({ time = 1700000000, size = 1, sums = "", how = "xz" } = {}) {
  return `rm -rf ../root; cp -a . ../root; cd ../root; mkdir DEBIAN
    md5sum bin/* doc/* ${sums} > DEBIAN/md5sums
    size=$(find bin doc -type f -printf '%s\\n' | awk '{ n += int(($1 + 1023) / 1024) } END { print n }')
    printf 'Package: demo\\nVersion: 1\\nArchitecture: all\\nMaintainer: none\\n' > DEBIAN/control
    printf 'Installed-Size: %s\\nDescription: demo\\n' ${size} >> DEBIAN/control
    SOURCE_DATE_EPOCH=${time} dpkg-deb --root-owner-group -Z${how} -z1 -b . $OUT > /dev/null`;
}

toolTest(".deb: md5sums and Installed-Size follow", ["gcc", "dpkg-deb"], (space) => {
  withPrograms(space);
  assertFolds(packBoth(space, deb()), "data.tar.xz!bin/app", ["md5sums"]);
  const wrong = packBoth(space, deb(), deb({ size: 2, sums: "| sed 1y/123/234/" }));
  const members = new Set(wrong.findings.map(({ member }) => member));
  assertEquals(members.size, 3);
  assert(members.has("control.tar.xz!control") && members.has("control.tar.xz!md5sums"));

  space.sh("cp a/bin/app b/bin/app; seq 900 > b/doc/more.txt");
  pinTimes(space);
  const added = packBoth(space, deb({ size: "$size" }));
  assertEquals(places(added), ["stale-member data.tar.xz!doc/more.txt"]);
  assert(added.findings[0].consequences.includes("Installed-Size"));
});

toolTest(".deb: one cause is one finding in all layers", ["dpkg-deb"], (space) => {
  makeTrees(space);
  const kinds = (a, b) => packBoth(space, deb(a), deb(b)).findings.map(({ kind }) => kind);
  assertEquals(kinds({ time: 1 }, { time: 2 }), ["archive-metadata"]);
  assertEquals(kinds({ how: "gzip" }, { how: "zstd" }), ["compression"]);
});

function rpm({ time = 1700000000, host = "one", payload = "w1.xzdio" } = {}) {
  return `printf '%s\\n' 'Name: demo' 'Version: 1' 'Release: 1' 'Summary: demo' 'License: none' \\
      %description %install "cp -a $PWD/bin $PWD/doc %{buildroot}" %files '/bin/*' /doc > ../demo.spec
    SOURCE_DATE_EPOCH=${time} rpmbuild --quiet -bb ../demo.spec -D "_topdir $PWD/../top" \\
      -D '_buildhost ${host}' -D 'use_source_date_epoch_as_buildtime 1' \\
      -D 'clamp_mtime_to_source_date_epoch 1' -D '__os_install_post %nil' \\
      -D '_binary_payload ${payload}'
    mv ../top/RPMS/*/*.rpm $OUT`;
}

toolTest(
  ".rpm: digests follow, and the header's fields are named",
  ["gcc", "rpmbuild"],
  (space) => {
    withPrograms(space);
    assertFolds(packBoth(space, rpm()), "bin/app", [
      "rpm FILEDIGESTS",
      "rpm SHA256HEADER",
      "names below .build-id",
    ]);
    space.sh("cp -a a/bin/app b/bin/app");
    const { findings } = packBoth(space, rpm(), rpm({ time: 5, host: "two", payload: "w9.gzdio" }));
    assertEquals(findings.map(({ kind }) => kind), [
      "host-name",
      "archive-metadata",
      "compression",
    ]);
  },
);

toolTest("wheel: RECORD follows contents and order", ["gcc", "python3"], (space) => {
  withPrograms(space);
  assertFolds(packBoth(space, build("wheel")), "bin/app", ["RECORD", "zip CRC"]);
  space.sh("cp a/bin/app b/bin/app; echo longer text > b/doc/hello.txt");
  const { findings } = packBoth(space, build("wheel"), build("reversed-wheel"));
  assertEquals(findings.map(({ kind }) => kind), ["string", "member-order"]);
});

toolTest("images: layers pair up, and their digests follow", ["gcc", "python3"], (space) => {
  withPrograms(space);
  for (const kind of ["oci", "docker"]) {
    const { findings } = packBoth(space, build(kind));
    assertEquals(findings.map(({ symbol }) => symbol), ["release_flag"]);
    assertMatch(findings[0].member, /[0-9a-f]{64}.*!bin\/app$/);
    const dated = ["2024-01-02T03:04:05Z", "2025-06-07T08:09:10Z"].map((day) => build(kind, day));
    assertEquals(packBoth(space, ...dated).findings.map(({ kind }) => kind), [
      "content",
      "timestamp",
    ]);
  }
});

function makeKey(space, name) {
  space.sh(
    `openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=${name} -keyout k.pem -out c.pem 2>&1
    openssl pkcs12 -export -inkey k.pem -in c.pem -name key -passout pass:secret -out ${name}.p12`,
  );
}

toolTest(
  "APK and jar: valid signatures follow",
  ["gcc", "zip", "openssl", "apksigner"],
  (space) => {
    withPrograms(space);
    makeKey(space, "one");
    makeKey(space, "two");
    const sign = (key) =>
      `echo manifest > AndroidManifest.xml; touch -d @1700000000 *.xml
    rm -f ../u.zip; zip -qX ../u.zip *.xml bin/app doc/hello.txt
    apksigner sign --ks ../${key}.p12 --ks-pass pass:secret --min-sdk-version 21 \\
      --v4-signing-enabled false --out $OUT ../u.zip`;
    assertFolds(packBoth(space, sign("one")), "bin/app", [
      "MANIFEST.MF",
      "KEY.SF",
      "KEY.RSA",
      "zip signing block v2 signature",
    ]);
    const other = packBoth(space, "cp ../b.out $OUT", sign("two"));
    assert(other.findings.some(({ field }) => field === "zip signing block v2 signer"));
  },
);
