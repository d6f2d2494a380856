"""The store, read by other tools; checkpoints, checked by OpenSSH; and every byte flipped."""

import os
import resource
import shutil
import subprocess
import sys
import zipfile

import pytest
import rdflib
from conftest import ROOT, Store

CHECKS = ROOT / "examples/tape-checks.csv"


def read_store(folder):
    command = [sys.executable, ROOT / "tools/read_store.py", folder]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_python_reader_and_rdflib_see_the_graph_after_a_withdrawal(store):
    store.run("import", ROOT / "examples/deposit")
    store.run("import", CHECKS)
    store.run("retract", "--source", "manifest-md5.txt", "--reason", 'a "wrong"\nlist')
    exported = store.run("export", "--format", "nt").stdout
    assert read_store(store.folder).stdout.splitlines() == sorted(exported.splitlines())
    segments = sorted((store.folder / "journal").iterdir())
    patch = subprocess.run(["zstd", "-dc", *segments], capture_output=True, text=True).stdout
    assert set(rdflib.Dataset().parse(data=patch, format="patch").default_graph) == set(
        store.graph()
    )

    edited = patch.replace("tape library", "someone else").encode()
    segments[0].write_bytes(subprocess.run(["zstd"], input=edited, capture_output=True).stdout)
    assert "the chain breaks" in read_store(store.folder).stderr


def test_the_python_reader_agrees_with_the_committed_store():
    fixtures = ROOT / "tests/fixtures"
    assert read_store(fixtures / "store-v1").stdout == (fixtures / "store-v1.nt").read_text()


LARGER_CURVES = [["ecdsa", "-b", "384"], ["ecdsa", "-b", "521"]]


@pytest.mark.parametrize(
    "kind", [["ed25519"], ["rsa"], ["ecdsa"], ["rsa", "-m", "PEM"], *LARGER_CURVES]
)
def test_ssh_keygen_accepts_a_checkpoint(store, tmp_path, kind):
    key, checkpoint, signers = tmp_path / "key", tmp_path / "checkpoint", tmp_path / "signers"
    subprocess.run(["ssh-keygen", "-q", "-N", "", "-f", key, "-t", *kind], check=True)
    signers.write_text("archive " + key.with_suffix(".pub").read_text())
    store.run("import", CHECKS)
    store.run("checkpoint", "--key", key, "-o", checkpoint)
    store.run("verify", "--checkpoint", checkpoint, "--signer", signers)

    def accepted(signature, message):
        command = ["ssh-keygen", "-Y", "verify", "-f", signers, "-I", "archive", "-n", "premistore"]
        return subprocess.run([*command, "-s", signature], input=message).returncode == 0

    text = checkpoint.read_bytes()
    assert accepted(f"{checkpoint}.sig", text)
    assert not accepted(f"{checkpoint}.sig", text.replace(b"commit 2", b"commit 1"))
    statement, mark, rest = text.partition(b"-----BEGIN")
    (tmp_path / "inner.sig").write_bytes(mark + rest)
    assert accepted(tmp_path / "inner.sig", statement)

    checkpoint.write_bytes(text.replace(b"signed 2", b"signed 1"))
    assert "was changed" in store.run("verify", "--checkpoint", checkpoint, code=1).stderr


@pytest.mark.parametrize("kind", LARGER_CURVES)
def test_without_ssh_keygen_a_larger_curve_is_neither_accepted_nor_blamed(store, tmp_path, kind):
    key, checkpoint = tmp_path / "key", tmp_path / "checkpoint"
    subprocess.run(["ssh-keygen", "-q", "-N", "", "-f", key, "-t", *kind], check=True)
    store.run("import", CHECKS)
    store.run("checkpoint", "--key", key, "-o", checkpoint)
    no_programs = {**os.environ, "PATH": str(tmp_path)}
    refusal = store.run("verify", "--checkpoint", checkpoint, code=2, env=no_programs).stderr
    assert "needs ssh-keygen" in refusal
    assert "changed" not in refusal


def test_a_flipped_byte_fails_verify_or_changes_no_content(store, tmp_path):
    """PREMISTORE_FLIPS=1 flips every byte; by default, every 23rd."""
    step = int(os.environ.get("PREMISTORE_FLIPS", 23))
    store.run("import", CHECKS)
    content = read_store(store.folder).stdout
    files = [
        *store.folder.glob("journal/*"),
        *store.folder.glob("sources/*/*"),
        store.folder / "HEAD",
    ]
    caught = harmless = 0
    for path in files:
        for at in range(0, path.stat().st_size, step):
            copy = Store(shutil.copytree(store.folder, tmp_path / "flipped"))
            flipped = bytearray(path.read_bytes())
            flipped[at] ^= 1 << at % 8
            (copy.folder / path.relative_to(store.folder)).write_bytes(flipped)
            if copy.run("verify", code=None).returncode == 0:
                assert read_store(copy.folder).stdout == content, (path, at)
                harmless += 1
            else:
                caught += 1
            shutil.rmtree(copy.folder)
    print(f"{caught} flips caught, {harmless} changed no content")
    assert caught > 20 * harmless


def limited(kind, amount):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (amount, amount))}


def test_bombs_are_refused_under_a_1_gb_memory_cap(store, tmp_path):
    with zipfile.ZipFile(
        tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=9
    ) as archive:
        with archive.open("list.md5", "w") as member:
            for _ in range(300):
                member.write(b"0" * (1 << 20))
    (tmp_path / "wide.json").write_text('{"streams": [' + "[]," * 10_000_000)
    with open(tmp_path / "huge.xml", "w") as huge:
        huge.write("<ffprobe>" + " " * 1000)
        huge.truncate(129 << 20)
    cap = limited(resource.RLIMIT_AS, 1 << 30)
    for name in ["bomb.zip", "wide.json", "huge.xml"]:
        assert "past the limit" in store.run("import", tmp_path / name, code=1, **cap).stderr
    store.run("import", CHECKS, **cap)
    store.run("verify", **cap)


def test_a_full_disk_is_a_clear_error_and_the_import_can_be_run_again(store, tmp_path):
    store.run("import", CHECKS)
    rows = "".join(f"{n}.tif,validation,2020\n" for n in range(2000))
    (tmp_path / "many.csv").write_text("object,type,date\n" + rows)
    for size in [20_000, 60_000, 200_000]:
        full = store.run(
            "import", tmp_path / "many.csv", code=2, **limited(resource.RLIMIT_FSIZE, size)
        )
        assert "cannot" in full.stderr
        store.run("verify")
        assert len(store.select("SELECT * { ?e a eventType:val }")) in (0, 2000)
    store.run("import", tmp_path / "many.csv")
    assert len(store.select("SELECT * { ?e a eventType:val }")) == 2000
