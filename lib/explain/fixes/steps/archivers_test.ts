/** Real archivers in whole builds, whose fixes must be verified. */
import { assertEquals, assertMatch } from "@std/assert";
import { build, faults } from "../../../../testdata/experiment_support.ts";
import { toolTest } from "../../../../testdata/support.ts";

const TAR = "tar --sort=name --mtime=@1";

/** The tools, the command, and for each factor what its fix must say. */
const BUILDS = [
  ["tar", "tar cf out pkg", {
    readdir: /--sort=name/,
    "input-metadata": /(?=.*--mtime=@).*--mode=/,
  }],
  ["tar", `cp -r pkg new && ${TAR} -cf out new`, { umask: /--mode=/ }],
  ["tar", "cp -r pkg new && tar --sort=name --posix -cf out new", { clock: /--mtime.*delete=/ }],
  ["gzip", "cp pkg/a page && gzip -9 page && mv page.gz out", { clock: /gzip -n/ }],
  ["zip", "cp -r pkg new && zip -qr o.zip new && mv o.zip out", {
    clock: /find new -exec touch.*zip -X/,
    readdir: /LC_ALL=C sort \| zip -X/,
  }],
  ["cpio", "cp -r pkg new && cd new && find . | cpio -o -H newc > ../out", {
    clock: /touch.*--reproducible|cpio --reproducible/,
  }],
];

for (const [tool, command, expected] of BUILDS) {
  toolTest(`the fixes for ${command}`, ["make", "gcc", tool], async (work) => {
    work.write({ "pkg/a": "1", "pkg/b": "2", "pkg/sub/c": "3", Makefile: `out:\n\t${command}\n` });
    const [result] = await build(work, "make", ["out"], { vary: Object.keys(expected) });
    for (const [factor, text] of Object.entries(expected)) {
      const fix = faults(result).find(({ factors }) => factors.includes(factor))?.fix;
      assertMatch(fix?.text ?? JSON.stringify(result.findings), text);
      assertEquals(fix.verified, true, fix.text);
    }
  });
}

toolTest(
  "trying a fixed time changes no file outside the copy",
  ["make", "gcc", "zip"],
  async (w) => {
    const outside = Deno.makeTempDirSync();
    try {
      Deno.writeTextFileSync(`${outside}/file`, "kept");
      Deno.utimeSync(`${outside}/file`, 1e9, 1e9);
      w.write({ Makefile: `o.zip:\n\techo > new && zip -qX $@ new ${outside}/file\n` });
      const [result] = await build(w, "make", ["o.zip"], { vary: ["clock"] });
      assertEquals(faults(result)[0].fix.verified, true);
      assertEquals(Deno.statSync(`${outside}/file`).mtime.getTime(), 1e12);
    } finally {
      Deno.removeSync(outside, { recursive: true });
    }
  },
);

toolTest(
  "rpmbuild needs macros to heed SOURCE_DATE_EPOCH",
  ["make", "gcc", "rpmbuild"],
  async (w) => {
    w.write({
      "a.spec": "Name: a\nVersion: 1\nRelease: 1\nSummary: a\nLicense: none\nBuildArch: noarch\n" +
        "%global __os_install_post %nil\n%description\n%install\necho 1 > %buildroot/a\n%files\n/a\n",
      Makefile: "out:\n\trpmbuild --quiet -D '_topdir $(CURDIR)/top' -D '_tmppath $(CURDIR)/top' " +
        "-bb a.spec\n\tcp top/RPMS/*/*.rpm $@\n",
    });
    const [{ fix }] = faults((await build(w, "make", ["out"], { vary: ["clock"] }))[0]);
    assertMatch(fix.text, /SOURCE_DATE_EPOCH.*clamp_mtime_to_source_date_epoch/);
    assertEquals(fix.verified, true, fix.text);
  },
);
