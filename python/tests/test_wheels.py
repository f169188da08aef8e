import base64
import csv
import hashlib
import io
import os
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest
import wheels
from conftest import ROOT
from packaging.utils import parse_wheel_filename
from packaging.version import Version


@pytest.mark.parametrize(
    "described, version",
    [
        ("v1.2.0", "1.2.0"),
        ("v1.2.0-3-gabc-dirty", "1.2.0+3.gabc.dirty"),
        ("1a666a9", "0.0.0+1a666a9"),
        ("0123456", "0.0.0+123456"),
        ("v1.0.0-rc1", "1.0.0rc1"),
        ("v1.0.0-RC.2-3-gabc-dirty", "1.0.0rc2+3.gabc.dirty"),
        ("v1.0.0-nightly", "1.0.0.dev0+nightly"),
        ("v1.0.0+build.5", "1.0.0+build.5"),
    ],
)
def test_version(described, version):
    assert wheels.python_version(described) == version


def test_versions_keep_the_order_of_their_tags():
    tags = """0123abc v0.9 v0.9-dirty v0.9-2-gabc v0.9-10-gabc v1.0.0-0.3.7 v1.0.0-dev1 v1.0.0-alpha
        v1.0.0-alpha.1 v1.0.0b1 v1.0.0-beta.2 v1.0.0-beta.2.1 v1.0.0-rc1 v1.0.0-rc1-5-gabc
        v1.0.0-rc.2 v1.0.0-rc10 v1.0.0 v1.0.0-1-gabc v1.0.0.post1 1.0.1-preview 1.0.1 v2""".split()
    spelled = [wheels.python_version(tag) for tag in tags]
    versions = [Version(version) for version in spelled]
    assert [str(version) for version in versions] == spelled
    assert all(earlier < later for earlier, later in zip(versions, versions[1:]))


def test_every_target_of_make_dist_has_a_wheel(tmp_path):
    """Each archive holds its target's name in place of a program."""
    makefile = (ROOT / "Makefile").read_text()
    targets = makefile.split("TARGETS ?=")[1].splitlines()[0].replace("/", "-").split()
    for target in targets:
        stem = f"cdbn-v1.0-{target}"
        if "windows" in target:
            with zipfile.ZipFile(tmp_path / f"{stem}.zip", "w") as archive:
                archive.writestr(f"{stem}/cdbn.exe", target)
        else:
            with tarfile.open(tmp_path / f"{stem}.tar.gz", "w:gz") as archive:
                entry = tarfile.TarInfo(f"{stem}/cdbn")
                entry.size = len(target)
                archive.addfile(entry, io.BytesIO(target.encode()))
    subprocess.run([sys.executable, wheels.__file__, tmp_path, "v1.0", *targets], check=True)
    subprocess.run(["sha256sum", "--check", "SHA256SUMS"], cwd=tmp_path, check=True)

    programs = {}
    for path in tmp_path.glob("*.whl"):
        with zipfile.ZipFile(path) as wheel:
            record = list(csv.reader(wheel.read("cdbn-1.0.dist-info/RECORD").decode().splitlines()))
            assert [row[0] for row in record] == wheel.namelist()
            for name, digest, _ in record[:-1]:
                recorded = base64.urlsafe_b64decode(digest.removeprefix("sha256=") + "=")
                assert recorded == hashlib.sha256(wheel.read(name)).digest()
            [script] = [name for name in wheel.namelist() if "/scripts/" in name]
            assert b"The Go Authors" in wheel.read("cdbn-1.0.dist-info/THIRD-PARTY-NOTICES.txt")
            for tag in parse_wheel_filename(path.name)[3]:
                programs[tag.platform] = wheel.read(script).decode()
    assert sorted(set(programs.values())) == sorted(targets)
    assert programs["manylinux2014_aarch64"] == "linux-arm64"
    assert programs["macosx_12_0_x86_64"] == "darwin-amd64"
    assert programs["win_arm64"] == "windows-arm64"


def test_install_from_source_without_an_index(tmp_path):
    venv = tmp_path / "a venv"
    subprocess.run(
        [sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", venv], check=True
    )
    python = venv / "bin/python"
    subprocess.run([python, "-m", "pip", "install", "--no-index", ROOT / "python"], check=True)
    assert shutil.which("cdbn", path=venv / "bin")
    script = """
import sys, cdbn
from importlib.metadata import entry_points
assert cdbn.__file__.startswith(sys.prefix)
print(cdbn.communities([("a", "b"), ("c", "d")]).labels)
print({"scipy", "pandas", "networkx", "igraph", "anndata"} & set(sys.modules))
print(entry_points(group="networkx.backends")["cdbn"].load().__name__)
"""
    printed = subprocess.check_output([python, "-c", script], env={"PATH": os.defpath}, text=True)
    assert printed.splitlines() == ["[0 0 1 1]", "set()", "cdbn.networkx_backend"]

    # The linker records the modules in a program.
    recorded = subprocess.check_output(["go", "version", "-m", venv / "bin/cdbn"], text=True)
    linked = set(re.findall(r"\tdep\t(\S+)\t(\S+)", recorded))
    [notices] = venv.rglob("cdbn-*.dist-info/THIRD-PARTY-NOTICES.txt")
    text = notices.read_text()
    assert set(re.findall(r"^=+\n(\S+) (v\S+): ", text, re.M)) == linked != set()
    assert "standard library: LICENSE" in text and "Apache License" in text
    assert not re.search(r"^=+\n.*: (/|\.\.)", text, re.M), "a path of this machine"
