/** Undamaged archives, compressed files and packages, in the folder `packages` of the corpus. */

const TAR = "tar --sort=name -C tree -c";

/** The command that writes each file to standard output. */
const COMMANDS: Readonly<Record<string, string>> = {
  "gnu.tar": `${TAR} -S --hole-detection=raw .`,
  "pax.tar": `${TAR} -S --hole-detection=raw -H pax --pax-option=comment=note .`,
  "pax0.tar": `${TAR} -S --hole-detection=raw -H pax --sparse-version=0.0 holes`,
  "newc.cpio": "cd tree; find . ! -name holes | cpio --quiet -o -H newc",
  "odc.cpio": "cd tree; find . ! -name holes | cpio --quiet -o --reproducible -H odc",
  "binary.cpio": "cd tree; find . ! -name holes | cpio --quiet -o --reproducible -H bin",
  "streamed.zip": "cd tree; zip -qr - . | cat",
  "wide.zip":
    "cd tree; zip -qr -fz -Z bzip2 ../z.zip .; echo note | zip -qz ../z.zip; cat ../z.zip",
  "text.gz": "gzip -c tree/numbers; gzip -c tree/numbers",
  "text.xz": "xz -0 -T2 --block-size=999 < tree/numbers; xz -0 -C sha256 < tree/numbers",
  "text.zst": "zstd -c tree/numbers; zstd --no-check < tree/numbers",
  "text.bz2": "bzip2 -1 < tree/numbers; bzip2 -1 < tree/numbers",
  "code.pyc": "echo 'x = 1' > c.py; python3 -m compileall -qb c.py; cat c.pyc",
  "demo.deb": `cp -a tree root; cd root; rm holes; mkdir DEBIAN; md5sum numbers > DEBIAN/md5sums
    printf 'Package: d\\nInstalled-Size: 9\\n' > DEBIAN/control
    dpkg-deb --nocheck -Znone -b . ../d.deb >&2; cat ../d.deb`,
  "demo.rpm":
    `printf '%s\\n' Name:d Version:1 Release:1 Summary:s License:l %description %install \\
      "cp -a $PWD/tree %{buildroot}; rm %{buildroot}/tree/holes" %files /tree > d.spec
    rpmbuild --quiet -bb d.spec -D "_topdir $PWD/top" -D '_binary_payload w.ufdio' >&2
    cat top/RPMS/*/*.rpm`,
  "signed.apk": `openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=k -keyout k.pem -out c.pem
    openssl pkcs8 -topk8 -nocrypt -in k.pem -outform der -out k.der
    cp tree/numbers AndroidManifest.xml; zip -q u.zip AndroidManifest.xml
    apksigner sign --key k.der --cert c.pem --min-sdk-version 21 u.zip; cat u.zip`,
  "image.tar": `mkdir -p image/blobs; cd image
    put() { cat > $1; sum=$(sha256sum < $1 | cut -c-64); mv $1 blobs/$sum; echo "[\\"$sum\\"]"; }
    gzip < ../gnu.tar | put layer | put manifest > index.json; tar --sort=name -c *`,
};

export const PACKAGES: readonly string[] = Object.keys(COMMANDS).map((name) => `packages/${name}`);

export const PACKAGE_TOOLS: readonly string[] =
  "tar cpio zip xz zstd bzip2 python3 dpkg-deb rpmbuild openssl apksigner".split(" ");

export const PACKAGE_SCRIPT = `mkdir -p packages/tree; cd packages/tree
  seq 600 > numbers; ln numbers again; ln -s ${"far".repeat(40)} link; echo x > ${"long".repeat(30)}
  for i in 1 3 5 7 9 11; do echo $i | dd of=holes bs=4096 seek=$i conv=notrunc status=none; done
  cd ..
  ${Object.entries(COMMANDS).map(([name, command]) => `(${command}) > ${name}`).join("\n")}
  cd ..`;
