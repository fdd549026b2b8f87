"""The fetch script, against a server that this test starts on the loopback address."""

import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from validation import fetch, records

FILES = {
    "patient001/300.hea": b"header",
    "patient001/300.dat": b"samples",
    "patient001/300.atr": b"beats",
    "patient001/300.xws": b"not wanted",
    "patient001/old/300.atr": b"an older edition",
    "301.hea": b"another record",
}


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def database(tmp_path):
    folder = tmp_path / "server" / "stdb" / "1.0.0"
    for name, content in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    sums = [f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in FILES.items()]
    (folder / "SHA256SUMS.txt").write_text("".join(sums))
    return folder


@pytest.fixture
def run(database, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = partial(Quiet, directory=tmp_path / "server")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(fetch, "PHYSIONET", address)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield lambda *folders: fetch.main([str(tmp_path), *folders, "--server", address])
        server.shutdown()


def fetched(tmp_path):
    return {file.name: file.read_bytes() for file in (tmp_path / "data" / "stdb").glob("*")}


def test_the_listed_records_arrive_flat_and_only_once(run, tmp_path, capsys):
    whole = {"300.hea": b"header", "300.dat": b"samples", "300.atr": b"beats"}
    assert run("stdb") == 0 and fetched(tmp_path) == whole
    (tmp_path / "data" / "stdb" / "300.dat").write_bytes(b"sam")
    assert run("stdb") == 0 and fetched(tmp_path) == whole
    assert capsys.readouterr().out.endswith("1 files fetched\n")


def test_a_file_with_the_wrong_checksum_is_not_kept(run, database, tmp_path, capsys):
    (database / "patient001" / "300.dat").write_bytes(b"other samples")
    assert run("stdb") == 1 and "300.dat" not in fetched(tmp_path)
    assert "300.dat does not match" in capsys.readouterr().err


def test_a_record_that_the_database_lacks_is_named(run, database, capsys):
    (database / "SHA256SUMS.txt").write_text("<html>Moved</html>")
    assert run("stdb") == 1
    assert "stdb/1.0.0 does not list 300" in capsys.readouterr().err


def test_one_absent_database_does_not_stop_the_others(run, tmp_path, capsys):
    assert run() == 1 and len(fetched(tmp_path)) == 3
    assert "qtdb/1.0.0/SHA256SUMS.txt could not be fetched" in capsys.readouterr().err


def test_an_unknown_folder_is_refused(run, capsys):
    with pytest.raises(SystemExit):
        run("stbd")
    assert "no such folder: stbd" in capsys.readouterr().err


def test_no_record_is_listed_twice():
    for part in records.parts():
        listed = records.listed(part.folder)
        assert len(set(listed)) == len(listed) > 0 and "hea" in part.suffixes
