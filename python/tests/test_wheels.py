import base64
import csv
import hashlib
import io
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest
import wheels
from conftest import ROOT
from packaging.utils import parse_wheel_filename


@pytest.mark.parametrize(
    "described, version",
    [
        ("v1.2.0", "1.2.0"),
        ("v1.2.0-3-gabc-dirty", "1.2.0+3.gabc.dirty"),
        ("1a666a9", "0.0.0+1a666a9"),
        ("0123456", "0.0.0+123456"),
    ],
)
def test_version(described, version):
    assert wheels.python_version(described) == version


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
