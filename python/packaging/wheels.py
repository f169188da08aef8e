"""Builds cdbn's wheels: the Python package, and the program as its one script.

pip calls build_wheel, which compiles the program for this machine. `make wheel` runs this
file, which takes the programs from the archives of `make dist`. Only the standard library
is used, so that a build needs no package index.
"""
from __future__ import annotations

import argparse
import base64
import hashlib
import os
import re
import stat
import subprocess
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# The Linux program is static, so it runs with any C library. Go needs macOS 12.
PLATFORMS = {
    "linux-amd64": "manylinux2014_x86_64.manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux-arm64": "manylinux2014_aarch64.manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin-amd64": "macosx_12_0_x86_64",
    "darwin-arm64": "macosx_12_0_arm64",
    "windows-amd64": "win_amd64",
    "windows-arm64": "win_arm64",
}

METADATA = """\
Metadata-Version: 2.1
Name: cdbn
Version: {version}
Summary: Find communities in graphs too big for memory
License: MIT
Classifier: Typing :: Typed
Requires-Python: >=3.9
Requires-Dist: numpy>=1.23
Description-Content-Type: text/markdown

"""

ENTRY_POINTS = """\
[networkx.backends]
cdbn = cdbn.networkx_backend
"""


NOTICES = "THIRD-PARTY-NOTICES.txt"

# What `git describe` prints: a tag, the commits since, and whether there are changes.
DESCRIBED = re.compile(
    r"(?:v|(?=\d+\.))(?P<release>\d+(?:\.\d+)*)(?P<suffix>[^+]*?)"
    r"(?P<local>(?:\+.*)?(?:-\d+-g[0-9a-f]+)?(?:-dirty)?)"
)
# The words that PEP 440 allows after a release, in their normal spelling.
STAGES = {"alpha": "a", "a": "a", "beta": "b", "b": "b", "dev": ".dev", "post": ".post"}
STAGES.update(dict.fromkeys(["rc", "c", "pre", "preview"], "rc"))


def python_version(described: str) -> str:
    """Turn the output of `git describe` into a version that pip puts in the same order."""
    public, rest = "0.0.0", described.lower()
    if tag := DESCRIBED.fullmatch(rest):
        public, suffix, rest = tag.group("release", "suffix", "local")
        stage = re.fullmatch(r"[-_.]?([a-z]+)[-_.]?(\d*)(\W.*)?", suffix)
        if stage and stage[1] in STAGES:
            public, rest = (
                f"{public}{STAGES[stage[1]]}{int(stage[2] or 0)}",
                (stage[3] or "") + rest,
            )
        elif suffix:  # any other pre-release also comes before its release
            public, rest = f"{public}.dev0", suffix + rest
    parts = re.findall("[a-z0-9]+", rest)
    local = ".".join(str(int(part)) if part.isdigit() else part for part in parts)
    return f"{public}+{local}" if local else public


def notices(target: str) -> bytes:
    """Return the licences of what is linked into a target's program, as `make dist` finds them."""
    go = os.environ.get("GO", "go")
    tool = [go, "run", "cmd/cdbn/internal/dist/main.go", "-go", go, "-notices"]
    host = {name: value for name, value in os.environ.items() if name not in ("GOOS", "GOARCH")}
    return subprocess.check_output([*tool, target.replace("-", "/")], cwd=ROOT, env=host)


def program_name(target: str) -> str:
    return "cdbn.exe" if target.startswith("windows") else "cdbn"


def write_wheel(folder: Path, described: str, target: str, program: bytes) -> str:
    """Write the wheel of a target such as linux-amd64, and return its name."""
    if target not in PLATFORMS:
        raise SystemExit(f"there is no wheel for {target}, only for {', '.join(PLATFORMS)}")
    version = python_version(described)
    info, script = f"cdbn-{version}.dist-info", f"cdbn-{version}.data/scripts/"
    script += program_name(target)
    tags = "".join(f"Tag: py3-none-{tag}\n" for tag in PLATFORMS[target].split("."))
    package = ROOT / "python/src/cdbn"
    sources = sorted([*package.glob("*.py"), package / "py.typed"])
    manual = (ROOT / "docs/python.md").read_bytes()
    files = {
        **{f"cdbn/{source.name}": source.read_bytes() for source in sources},
        script: program,
        f"{info}/METADATA": METADATA.format(version=version).encode() + manual,
        f"{info}/WHEEL": b"Wheel-Version: 1.0\nGenerator: cdbn\nRoot-Is-Purelib: false\n"
        + tags.encode(),
        f"{info}/entry_points.txt": ENTRY_POINTS.encode(),
        f"{info}/LICENSE": (ROOT / "LICENSE").read_bytes(),
        f"{info}/{NOTICES}": notices(target),
    }
    record = "".join(f"{path},sha256={digest(data)},{len(data)}\n" for path, data in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    name = f"cdbn-{version}-py3-none-{PLATFORMS[target]}.whl"
    with zipfile.ZipFile(folder / name, "w") as wheel:
        for path, data in files.items():
            entry = zipfile.ZipInfo(path)  # with a fixed date, so that a build can be repeated
            entry.create_system = 3  # Unix, or installers would ignore the mode
            entry.external_attr = (stat.S_IFREG | (0o755 if path == script else 0o644)) << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return name


def digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()


def output_of(*command: str) -> str:
    return subprocess.check_output(command, cwd=ROOT, text=True).strip()


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    """Build the wheel for this machine. This is the hook of PEP 517."""
    try:
        system, arch = output_of("go", "env", "GOHOSTOS", "GOHOSTARCH").split()
    except FileNotFoundError:
        raise SystemExit("building cdbn needs Go on the PATH: install Go, or a wheel") from None
    try:
        described = output_of("git", "describe", "--tags", "--always", "--dirty")
    except (OSError, subprocess.CalledProcessError):
        described = "devel"
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "cdbn")
        flags = f"-ldflags=-s -w -X main.version={described}"
        subprocess.run(
            ["go", "build", flags, "-o", str(program), "./cmd/cdbn"],
            cwd=ROOT,
            env={**os.environ, "CGO_ENABLED": "0", "GOOS": system, "GOARCH": arch},
            check=True,
        )
        target = f"{system}-{arch}"
        return write_wheel(Path(wheel_directory), described, target, program.read_bytes())


class UnsupportedOperation(Exception):
    """PEP 517 gives this name to a backend's refusal."""


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise UnsupportedOperation("cdbn is built from a clone, which has the Go source too")


def released_program(folder: Path, described: str, target: str) -> bytes:
    """Return the program in an archive of `make dist`."""
    stem = f"cdbn-{described.replace('/', '-')}-{target}"
    member = f"{stem}/{program_name(target)}"
    if target.startswith("windows"):
        with zipfile.ZipFile(folder / f"{stem}.zip") as zipped:
            return zipped.read(member)
    with tarfile.open(folder / f"{stem}.tar.gz") as archive:
        program = archive.extractfile(member)
        assert program is not None
        return program.read()


def main() -> None:
    parser = argparse.ArgumentParser(description="Make a wheel of each release archive.")
    parser.add_argument("folder", type=Path, help="has the archives, and gets the wheels")
    parser.add_argument("version", help="as in the archives' names")
    parser.add_argument("targets", nargs="+", help="such as linux/amd64")
    args = parser.parse_args()
    for target in (target.replace("/", "-") for target in args.targets):
        program = released_program(args.folder, args.version, target)
        name = write_wheel(args.folder, args.version, target, program)
        line = f"{hashlib.sha256((args.folder / name).read_bytes()).hexdigest()}  {name}\n"
        with open(args.folder / "SHA256SUMS", "ab") as sums:
            sums.write(line.encode())
        print(line, end="")


if __name__ == "__main__":
    main()
