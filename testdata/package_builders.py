"""Writes a wheel or an image of the current folder: package_builders.py FORMAT OUTPUT [CREATED]."""
import base64, gzip, hashlib, io, json, pathlib, sys, tarfile, zipfile

kind, output, *created = sys.argv[1:]
files = {str(p): p.read_bytes() for p in sorted(pathlib.Path().rglob("*")) if p.is_file()}
sha256 = lambda data: hashlib.sha256(data).hexdigest()


def tar(members, links={}):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name in sorted({**members, **links}):
            info = tarfile.TarInfo(name)
            if name in links:
                info.type, info.linkname = tarfile.SYMTYPE, links[name]
            info.size = len(members.get(name, b""))
            archive.addfile(info, io.BytesIO(members.get(name, b"")))
    return buffer.getvalue()


def wheel(names):
    record = ""
    with zipfile.ZipFile(output, "w") as archive:
        for name in names:
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
            digest = base64.urlsafe_b64encode(hashlib.sha256(files[name]).digest()).decode()
            record += f"{name},sha256={digest.rstrip('=')},{len(files[name])}\n"
        name = "demo-1.dist-info/RECORD"
        archive.writestr(zipfile.ZipInfo(name), f"{record}{name},,\n", zipfile.ZIP_DEFLATED)


layers = [tar({n: data for n, data in files.items() if n.startswith(top)}) for top in ("doc", "bin")]
ids = [f"sha256:{sha256(layer)}" for layer in layers]
config = json.dumps({"created": "".join(created), "rootfs": {"diff_ids": ids}}).encode()
members = {}


def blob(data):
    members[f"blobs/sha256/{sha256(data)}"] = data
    return {"digest": f"sha256:{sha256(data)}", "size": len(data)}


if kind == "oci":
    blobs = [blob(gzip.compress(layer, mtime=0)) for layer in layers]
    manifest = json.dumps({"config": blob(config), "layers": blobs}, indent=2).encode()
    members["index.json"] = json.dumps({"manifests": [blob(manifest)]}).encode()
    pathlib.Path(output).write_bytes(tar(members))
elif kind == "docker":
    parent, paths = "", []
    for layer in layers:
        own = sha256(parent.encode() + layer)
        members[f"{own}/json"] = json.dumps({"id": own, "parent": parent}).encode()
        members[f"{own}/VERSION"], members[f"{own}/layer.tar"], parent = b"1.0", layer, own
        paths.append(f"{own}/layer.tar")
    name = f"{sha256(config)}.json"
    members[name] = config
    members["manifest.json"] = json.dumps([{"Config": name, "Layers": paths}]).encode()
    members["repositories"] = json.dumps({"demo": {"latest": parent}}).encode()
    pathlib.Path(output).write_bytes(tar(members))
else:
    wheel(sorted(files, reverse=kind == "reversed-wheel"))
