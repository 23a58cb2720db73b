"""Finding and fetching collection matrices. The only server is one on 127.0.0.1."""

import gzip
import io
import os
import pickle
import sys
import tarfile
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from eicp_bench import InputError, read_matrix
from eicp_bench.problems import collection as collections
from eicp_bench.problems import fetch as fetching
from eicp_bench.problems.collection import Fingerprint, MissingMatrix, locate
from eicp_bench.problems.fetch import fetch

TEXT = b"%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 3\n1 2 4\n2 2 12\n"
MATRIX = [[3, 4], [0, 12]]
FINGERPRINT = Fingerprint(2, 2, 3, 13.0, 31.0)
AT_NIST = "/pub/MatrixMarket2/Harwell-Boeing/grenoble/gre__115.mtx.gz"
AT_SUITESPARSE = "/MM/HB/gre_115.tar.gz"


def packed(name):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        for suffix, data in (("_b.mtx", b"1\n2\n"), (".mtx", TEXT), ("_notes.txt", b"x")):
            member = tarfile.TarInfo(f"{name}/{name}{suffix}")
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return stream.getvalue()


class Handler(BaseHTTPRequestHandler):
    """Each path has a list of answers: a body, a status, a redirect, or a body and its length."""

    def do_GET(self):
        self.server.asked.append(self.path)
        answers = self.server.answers.get(self.path, [404])
        answer = answers.pop(0) if len(answers) > 1 else answers[0]
        if isinstance(answer, int):
            return self.send_error(answer)
        self.send_response(302 if isinstance(answer, str) else 200)
        if isinstance(answer, str):
            self.send_header("Location", answer)
            answer = b""
        body, length = answer if isinstance(answer, tuple) else (answer, len(answer))
        self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A mirror, an empty cache and data folder, and MATRIX standing for gre__115."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.answers, server.asked = {}, []
    thread = threading.Thread(target=server.serve_forever, args=(0.005,))
    thread.start()
    url = f"http://127.0.0.1:{server.server_port}"
    (tmp_path / "data").mkdir()
    monkeypatch.setenv("EICP_BENCH_MIRROR", url + "/")
    monkeypatch.setenv("EICP_BENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("EICP_BENCH_DATA", f"{tmp_path / 'absent'}{os.pathsep}{tmp_path / 'data'}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(fetching, "NIST", url + "/nist")
    monkeypatch.setattr(fetching, "SUITESPARSE", url + "/suitesparse")
    monkeypatch.setattr(fetching, "RETRY_PAUSES", (0, 0))
    index = [replace(member, fingerprint=FINGERPRINT) for member in collections.index()]
    monkeypatch.setattr(collections, "index", lambda: index)
    yield SimpleNamespace(
        url=url,
        answers=server.answers,
        asked=server.asked,
        cache=tmp_path / "cache",
        data=tmp_path / "data",
    )
    server.shutdown()
    server.server_close()
    thread.join()


def holds_matrix(path):
    return np.array_equal(read_matrix(path).toarray(), MATRIX)


def test_the_papers_matrices_match_the_index(collection):
    assert len(collections.index()) == 16
    for member in collections.index():
        matrix = read_matrix(locate(member.suitesparse, collection / "nowhere"))
        assert member.fingerprint.mismatch(matrix) is None


def test_a_fingerprint_tells_a_transpose_but_allows_rounding():
    assert FINGERPRINT.mismatch(np.array(MATRIX) * (1 + 3e-7)) is None
    assert FINGERPRINT.mismatch(np.array(MATRIX).T) == "row_weighted_sum is 35, not 31"


@pytest.mark.parametrize("name", ["gre__115", "GRE_115", "hb/gre_115"])
@pytest.mark.parametrize("file", ["gre__115.mtx.gz", "Gre_115.MAT", "HB/gre_115/gre_115.mtx"])
def test_any_spelling_finds_any_copy(site, tmp_path, name, file):
    (site.data / file).parent.mkdir(parents=True, exist_ok=True)
    (site.data / file).write_bytes(TEXT)
    assert locate(name, tmp_path) == str(site.data / file)
    assert fetch(name) == site.data / file
    assert not site.asked


def test_a_file_comes_before_a_collection_name(site, tmp_path):
    (site.data / "ck104.mtx").write_bytes(TEXT)
    (tmp_path / "ck104").write_bytes(TEXT)
    assert locate("ck104", tmp_path) == str(tmp_path / "ck104")
    assert locate("data\\ck104.mtx:A", tmp_path) == f"{site.data / 'ck104.mtx'}:A"


def test_a_missing_matrix_names_the_command_and_is_not_downloaded(site, tmp_path):
    with pytest.raises(MissingMatrix, match="eicp-bench fetch bfw62a") as missing:
        locate("BFWA62", tmp_path)
    copy = pickle.loads(pickle.dumps(missing.value))
    assert (copy.name, str(copy)) == ("bfw62a", str(missing.value))
    assert not site.asked


@pytest.mark.parametrize(
    ("reference", "cause"),
    [("bcstk02", "did you mean 'bcsstk02'"), ("data/k.mtx", "no such file"), ("data", "a folder")],
)
def test_other_references_are_not_for_fetching(site, tmp_path, reference, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        locate(reference, tmp_path)
    assert not isinstance(refusal.value, MissingMatrix)


def test_fetch_downloads_once_and_reports_progress(site, tmp_path):
    body, seen = gzip.compress(TEXT), []
    site.answers[AT_NIST] = [body]
    path = fetch("gre_115", lambda *sizes: seen.append(sizes))
    assert holds_matrix(path)
    assert seen[-1] == (len(body), len(body))
    assert fetch("gre__115") == path == Path(locate("HB/gre_115", tmp_path))
    assert site.asked == [AT_NIST]
    assert list(site.cache.iterdir()) == [path]


@pytest.mark.parametrize(
    "answer", [b"<html>Moved</html>", 404, TEXT.replace(b"12", b"13"), gzip.compress(TEXT)[:-9]]
)
def test_a_bad_answer_from_nist_falls_back_on_suitesparse(site, monkeypatch, answer):
    monkeypatch.delenv("EICP_BENCH_MIRROR")  # the fixture has moved both sites to its server
    site.answers["/nist" + AT_NIST] = [answer]
    site.answers["/suitesparse" + AT_SUITESPARSE] = [site.url + "/files/1"]
    site.answers["/files/1"] = [packed("gre_115")]
    assert holds_matrix(fetch("gre__115"))
    assert len(site.asked) == 3


def test_passing_faults_are_retried(site):
    site.answers[AT_NIST] = [503, (TEXT[:-3], len(TEXT)), TEXT]
    assert holds_matrix(fetch("gre__115"))
    assert site.asked == [AT_NIST] * 3


def test_a_failed_fetch_names_each_cause_and_leaves_nothing(site):
    site.answers.update({AT_NIST: [TEXT.replace(b"12", b"13")], AT_SUITESPARSE: [503]})
    with pytest.raises(InputError, match=r"fingerprint of gre__115.*503.*in 3 attempts"):
        fetch("gre__115")
    assert not site.cache.exists()


def test_a_mirrors_password_is_neither_shown_nor_stored(site, monkeypatch):
    monkeypatch.setenv("EICP_BENCH_MIRROR", site.url.replace("//", "//user:word@"))
    with pytest.raises(InputError, match=f"gre__115: {site.url}/pub"):
        fetch("gre__115")
    site.answers[AT_NIST] = [TEXT]
    assert f"from {site.url}/pub".encode() in gzip.decompress(fetch("gre__115").read_bytes())


def test_an_oversized_download_is_refused_by_its_header(site):
    site.answers["/MM/Big/one.tar.gz"] = [(b"", 2**40)]
    with pytest.raises(InputError, match="size limit"):
        fetch("Big/one")


def test_a_damaged_cache_is_mended_but_a_users_copy_is_kept(site):
    site.answers[AT_NIST] = [TEXT]
    fetch("gre__115").write_bytes(b"\x1f\x8b")
    assert holds_matrix(fetch("gre__115"))
    (site.data / "gre__115.mtx").write_text("1,2\n3,4\n")
    with pytest.raises(InputError, match=r"gre__115\.mtx: does not match the fingerprint"):
        fetch("gre__115")


def test_an_unwritable_cache_names_the_setting(site):
    site.answers[AT_NIST] = [TEXT]
    site.cache.write_text("a file")
    with pytest.raises(InputError, match="set EICP_BENCH_CACHE"):
        fetch("gre__115")


@pytest.mark.parametrize("name", ["1138_bus", "../up", "a/b/c", "HB/..", "HB/a?b"])
def test_names_that_are_not_asked_for(site, cli, name):
    result = cli("fetch", "gre__115", name)
    assert result.code == 2
    assert "Group/name" in result.err
    assert not site.asked


def test_the_command_goes_on_after_a_failure(site, cli, tmp_path):
    site.answers["/MM/Newman/karate.tar.gz"] = [packed("karate")]
    result = cli("fetch", "No/such", "Newman/karate")
    assert result.code == 2
    assert f"fetch No/such: {site.url}/MM/No/such.tar.gz: answered 404" in result.err
    assert result.out == f"Newman/karate\t{locate('newman/KARATE', tmp_path)}\n"


def test_the_command_takes_a_config_and_shows_a_bar(site, cli, tmp_path, monkeypatch):
    site.answers.update({AT_NIST: [TEXT], "/MM/My/b.tar.gz": [packed("b")]})
    (tmp_path / "own.mtx").write_bytes(TEXT)
    spec = tmp_path / "spec.yaml"
    spec.write_text("problems: [{A: gre_115, B: My/b}, {A: own.mtx}]\nsolvers: [newton]\n")
    monkeypatch.setattr(type(sys.stderr), "isatty", lambda _: True, raising=False)
    for _ in range(2):
        result = cli("fetch", spec)
        assert result.code == 0, result.err
        assert [line.split("\t")[0] for line in result.out.splitlines()] == ["gre__115", "My/b"]
    assert len(site.asked) == 2


def test_run_stops_for_a_missing_matrix_unless_told_to_fetch(site, cli, tmp_path):
    site.answers[AT_NIST] = [TEXT]
    spec = tmp_path / "spec.yaml"
    spec.write_text("problems: [{A: gre_115}]\nsolvers: [newton]\n")
    arguments = "run", spec, "--dry-run", "--out", tmp_path / "out"
    result = cli(*arguments)
    assert (result.code, site.asked) == (2, [])
    assert "eicp-bench fetch gre__115" in result.err
    assert cli(*arguments, "--fetch").code == 0
    assert site.asked == [AT_NIST]
