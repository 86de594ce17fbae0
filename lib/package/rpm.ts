/**
 * Rpm packages: a lead, a header of signatures and digests, the main header, and a payload, which
 * is a compressed cpio archive. The main header repeats what the payload says of each file.
 */
import { unlessDamaged } from "../binary/bytes.ts";
import { lazy, numberedNames } from "../binary/read.ts";
import { openCompressed } from "./compression/mod.ts";
import {
  type Content,
  contentOf,
  digestOf,
  hasSignature,
  isZero,
  readExactly,
  restOf,
} from "./content.ts";
import { rolesBy, showValue, untilNul } from "./fields.ts";
import { Usage } from "./limits.ts";
import type { Fields, Listing } from "./model.ts";
import { joinDependencies, sizeOfFiles, type Tags, takeFiles } from "./rpm_files.ts";
import { readRpmHeader, type RpmHeader } from "./rpm_header.ts";

const LEAD_SIZE = 96;
const LEAD_NAME = { start: 10, end: 76 };

const SIGNATURE_TAGS = numberedNames("", {
  267: "DSAHEADER RSAHEADER SHA1HEADER LONGSIGSIZE LONGARCHIVESIZE - SHA256HEADER",
  1000: "SIGSIZE - SIGPGP - SIGMD5 SIGGPG - ARCHIVESIZE RESERVEDSPACE",
});
const TAGS = numberedNames("", {
  1000: `NAME VERSION RELEASE EPOCH SUMMARY DESCRIPTION BUILDTIME BUILDHOST INSTALLTIME SIZE
    DISTRIBUTION VENDOR - - LICENSE PACKAGER GROUP - SOURCE PATCH URL OS ARCH PREIN POSTIN PREUN
    POSTUN OLDFILENAMES FILESIZES FILESTATES FILEMODES FILEUIDS FILEGIDS FILERDEVS FILEMTIMES
    FILEDIGESTS FILELINKTOS FILEFLAGS - FILEUSERNAME FILEGROUPNAME - - - SOURCERPM FILEVERIFYFLAGS
    ARCHIVESIZE PROVIDENAME REQUIREFLAGS REQUIRENAME REQUIREVERSION - - CONFLICTFLAGS CONFLICTNAME
    CONFLICTVERSION`,
  1064: "RPMVERSION",
  1080: "CHANGELOGTIME CHANGELOGNAME CHANGELOGTEXT",
  1090: "OBSOLETENAME - - - COOKIE FILEDEVICES FILEINODES FILELANGS PREFIXES",
  1112: `PROVIDEFLAGS PROVIDEVERSION OBSOLETEFLAGS OBSOLETEVERSION DIRINDEXES BASENAMES DIRNAMES
    - - - OPTFLAGS DISTURL PAYLOADFORMAT PAYLOADCOMPRESSOR PAYLOADFLAGS - - - - - PLATFORM`,
  1140: "FILECOLORS FILECLASS CLASSDICT FILEDEPENDSX FILEDEPENDSN DEPENDSDICT SOURCEPKGID",
  5008: "LONGFILESIZES LONGSIZE FILECAPS FILEDIGESTALGO",
  5092: "PAYLOADDIGEST PAYLOADDIGESTALGO - - MODULARITYLABEL PAYLOADDIGESTALT - SPEC",
});
/** By OpenPGP's numbers. */
const ALGORITHMS: Record<string, string> = {
  1: "md5",
  2: "sha1",
  8: "sha256",
  9: "sha384",
  10: "sha512",
};

const roleOf = rolesBy({
  derived: /^checked /,
  time: /^(BUILDTIME|FILEMTIMES)$/,
  host: /^BUILDHOST$/,
  owner: /^FILE(USERNAME|GROUPNAME|[UG]IDS)$/,
  mode: /^FILEMODES$/,
  inode: /^FILE(INODES|DEVICES)$/,
  link: /^FILELINKTOS$/,
  compression: /^PAYLOAD(COMPRESSOR|FLAGS| requirement)$/,
  size: /^FILE(SIZES|DIGESTS|CLASS build id)$/,
  padding: /padding$/,
  layout: /(layout|RESERVEDSPACE)$/,
});

export function isRpm(head: Uint8Array): boolean {
  return hasSignature(head, "\xed\xab\xee\xdb");
}

function named({ tags }: RpmHeader, names: Record<number, string>, unknown: string): Tags {
  return new Map([...tags].map(([tag, values]) => [names[tag] ?? `${unknown} ${tag}`, values]));
}

/** For each tag that follows from the rest of the package, what it must be. */
function expectedValues(tags: Tags, files: Map<string, Fields>, signed: Content, size: number) {
  const [header, payload] = [contentOf(signed.read(0, size)), restOf(signed, size)];
  const archive = lazy(() =>
    openCompressed(payload, new Usage(payload.size()))?.expanded ?? payload
  );
  const algorithm = ALGORITHMS[tags.get("PAYLOADDIGESTALGO")?.[0] ?? ""];
  const expected: Record<string, () => string | number> = {
    SHA1HEADER: () => digestOf(header, "sha1"),
    SHA256HEADER: () => digestOf(header),
    SIGMD5: () => digestOf(signed, "md5"),
    SIGSIZE: () => signed.size(),
    PAYLOADDIGEST: () => digestOf(payload, algorithm),
    PAYLOADDIGESTALT: () => digestOf(archive(), algorithm),
    ARCHIVESIZE: () => archive().size(),
    SIZE: () => sizeOfFiles(files),
    COOKIE: () => `${tags.get("BUILDHOST")} ${tags.get("BUILDTIME")}`,
  };
  return expected;
}

export function readRpm(content: Content, usage: Usage): Listing {
  const lead = new Uint8Array(readExactly(content, 0, LEAD_SIZE, "the rpm lead"));
  const signatures = readRpmHeader(content, LEAD_SIZE, usage);
  const end = LEAD_SIZE + signatures.bytes.length;
  const padding = readExactly(content, end, -end & 7, "the rpm header");
  const start = end + padding.length;
  const header = readRpmHeader(content, start, usage);
  const name = untilNul(lead.subarray(LEAD_NAME.start, LEAD_NAME.end));
  const fields: Fields = { "lead name": showValue(name) };
  name.fill(0);
  fields.lead = lead.toHex();
  if (!isZero(padding)) fields.padding = showValue(padding);
  const tags = named(header, TAGS, "tag");
  const listed = takeFiles(tags, usage);
  joinDependencies(tags);
  const expected = expectedValues(tags, listed, restOf(content, start), header.bytes.length);
  const add = (label: string, { layout, unused }: RpmHeader, all: Tags) => {
    fields[`${label} layout`] = layout;
    if (unused) fields[`${label} padding`] = unused;
    for (const [tag, values] of all) {
      const value = values.join("\n");
      const compute = expected[tag.replace("LONG", "")];
      const follows = compute && `${unlessDamaged(compute)}` === value;
      fields[follows ? `checked ${tag}` : tag] = value;
    }
  };
  add("signature", signatures, named(signatures, SIGNATURE_TAGS, "signature tag"));
  add("header", header, tags);
  const offset = start + header.bytes.length;
  const entries = [{ name: "", offset, size: content.size() - offset }];
  return { format: "rpm", content, entries, fields, listed, roleOf, gaps: [] };
}
