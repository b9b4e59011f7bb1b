"""Downloads, against a loopback server."""

import gzip
import io
import time
import zipfile

import pytest

from falllib import FalllibError, load_dataset
from falllib._plumbing.files import data_dir
from falllib.datasets import download, downloads, manifest
from falllib.datasets.places import SOURCES, locate

WINDOW = b"1.5 " * 903
FILES = {"0adlPV.dat": WINDOW, "0fallPV.dat": WINDOW + b"\n", "0fallPVHbag.dat": WINDOW}


@pytest.fixture
def mirror(tmp_path, monkeypatch, serve):
    rows = [f"{name}\t{manifest.blob_id(content)}\tyes\n" for name, content in FILES.items()]
    rows.append(f"1adlPV.dat\t{manifest.blob_id(WINDOW)}\tno\n")
    (tmp_path / "tfall.tsv.gz").write_bytes(gzip.compress("".join(rows).encode()))
    monkeypatch.setattr(manifest, "MANIFESTS", tmp_path)
    monkeypatch.setattr(downloads, "PAUSES_S", (0, 0))
    monkeypatch.setattr(downloads, "TIMEOUT_S", 0.3)

    def start(files=FILES, troubles=(), retry_after="0"):
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for name, content in files.items():
                archive.writestr(f"mirror/deep/{name}", content)
        body, waiting = packed.getvalue(), list(troubles)

        def answer(request):
            trouble = waiting.pop(0) if waiting else 200
            if trouble == "silent":
                return time.sleep(0.6)
            request.send_response(trouble if isinstance(trouble, int) else 200)
            request.send_header("Retry-After", retry_after)
            request.send_header("Content-Length", str(len(body)))
            request.end_headers()
            return request.wfile.write(body[: 99 if trouble == "cut" else None])

        return serve(answer)

    return start


def test_a_blob_id_is_that_of_git():
    assert "ce013625030ba8dba906f756967f9e9ca394464a".startswith(manifest.blob_id(b"hello\n"))


def test_further_files_never_fail_a_download_and_are_pointed_out(mirror, cli):
    url = mirror(FILES | {"1adlPV.dat": WINDOW, "2adlPV.dat": WINDOW, "README": b"x"})
    done = cli("data", "download", "tfall", "--url", url)
    assert done.out.index("MB. Terms: ") < done.out.index("tfall is in")
    assert len(load_dataset("tfall")) == 3
    assert "(0 missing, 1 extra)" in cli("data", "list").out


def test_a_fresh_download_loads_the_files_of_the_committed_figures(mirror, cli, monkeypatch):
    download("tfall", url=mirror(FILES | {"1adlPV.dat": WINDOW}))
    assert load_dataset("tfall").table.name.tolist() == ["0adlPV/0", "0fallPV/0"]
    assert not manifest.difference_from_committed(SOURCES["tfall"], locate(SOURCES["tfall"]))
    assert "1 of these files are not loaded" in cli("data", "list").out
    monkeypatch.setenv("FALLLIB_ALL_FILES", "1")
    assert len(load_dataset("tfall")) == 3
    assert "(0 missing, 1 extra)" in cli("data", "list").out


def test_a_download_waits_as_long_as_the_server_asks(mirror, monkeypatch, capsys):
    monkeypatch.setattr(downloads.time, "sleep", (pauses_s := []).append)
    download("tfall", url=mirror(troubles=[429, 503], retry_after="45"))
    assert (pauses_s, "trying again in 45 s" in capsys.readouterr().err) == ([45, 45], True)


def test_a_further_file_that_differs_is_left_out(mirror):
    with pytest.warns(UserWarning, match="1adlPV.dat"):
        download("tfall", url=mirror(FILES | {"1adlPV.dat": b"other"}))
    assert len(load_dataset("tfall")) == 2


@pytest.mark.parametrize("troubles", [[503, "cut"], ["silent"]])
def test_passing_trouble_is_outlasted(mirror, troubles):
    assert download("tfall", url=mirror(troubles=troubles)) == data_dir() / "tfall"


def test_a_copy_with_one_device_gains_the_other(mirror):
    (data_dir() / "tfall").mkdir(parents=True)
    (data_dir() / "tfall" / "0adlPV.dat").write_bytes(2 * WINDOW)
    download("tfall", url=mirror())
    assert [len(load_dataset(name)) for name in ("tfall", "tfall-handbag")] == [3, 1]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"troubles": [404]}, "HTTP 404 Not Found, on attempt 1"),
        ({"troubles": [500] * 3}, "HTTP 500 .* on attempt 3"),
        ({"troubles": [429], "retry_after": "86400"}, "HTTP 429 .* on attempt 1.* later"),
        ({"troubles": ["cut"] * 3}, "completely"),
        ({"files": FILES | {"0adlPV.dat": b"2"}}, "1 are missing or differ, such as 0adlPV.dat"),
        ({"files": {"0adlPV.dat": WINDOW}}, "2 are missing or differ"),
    ],
)
def test_a_bad_download_leaves_nothing(mirror, fault, message):
    with pytest.raises(FalllibError, match=message):
        download("tfall", url=mirror(**fault))
    assert not list(data_dir().iterdir())


def test_an_untouched_dataset_is_downloaded_and_marked(mirror, cli, tmp_path):
    name, content = "a01/p1/s01.txt", (b"9.8" + b",0" * 44 + b"\n") * 125
    row = f"{name}\t{manifest.blob_id(content)}\tyes\n"
    (tmp_path / "dsads.tsv.gz").write_bytes(gzip.compress(row.encode()))
    assert cli("data", "download", "dsads", "--url", mirror({f"data/{name}": content})).status == 0
    assert load_dataset("dsads-wrist").table.description.tolist() == ["sitting"]
    assert cli("data", "check", "dsads").out.startswith("0 missing, 0 duplicate")
    assert cli("data", "list").out.count("Untouched: ") == 4


def test_all_states_every_size_first_and_outlasts_a_failure(cli, monkeypatch):
    def fetch(name, url):
        if name == "hapt":
            raise FalllibError("hapt is away")
        return "place"

    monkeypatch.setattr("falllib.cli.data.download", fetch)
    done = cli("data", "download", "all")
    assert (done.status, done.err) == (1, "error: hapt is away\n")
    assert done.out.partition(" is in ")[0].count("Terms:") == len(SOURCES)
    assert done.out.count(" is in ") == len(SOURCES) - 1


@pytest.fixture
def limited(serve, monkeypatch):
    """Starts a server that refuses every request. Gives its address, and the pauses taken."""
    monkeypatch.setattr(downloads.time, "sleep", (pauses_s := []).append)

    def start(status, headers=None, body=b""):
        def answer(request):
            request.send_response(status)
            for name, value in {"Content-Length": len(body), **(headers or {})}.items():
                request.send_header(name, str(value))
            request.end_headers()
            request.wfile.write(body)

        return serve(answer), pauses_s

    return start


@pytest.mark.parametrize(
    ("refusal", "expected_s"),
    [
        ((429,), [60, 120, 240]),
        ((403, {}, b"You have exceeded a secondary rate limit."), [60, 120, 240]),
        ((403, {"X-RateLimit-Remaining": 0}), [60, 120, 240]),
        ((403, {"Retry-After": 90}), [90, 90, 90]),
    ],
)
def test_a_rate_limit_is_waited_out_by_githubs_rule(limited, capsys, refusal, expected_s):
    url, pauses_s = limited(*refusal)
    with pytest.raises(FalllibError, match="limits how often"):
        download("tfall", url=url)
    assert pauses_s == expected_s
    assert f"may download, so trying again in {expected_s[0]} s" in capsys.readouterr().err


def test_a_used_up_allowance_is_waited_out_until_its_reset(limited):
    reset = {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": int(time.time()) + 1000}
    url, pauses_s = limited(403, reset)
    with pytest.raises(FalllibError, match="in 17 minutes"):
        download("tfall", url=url)
    assert pauses_s[0] == pytest.approx(1000, abs=30)


def test_a_plain_refusal_is_not_tried_again(limited):
    url, pauses_s = limited(403, {"X-RateLimit-Remaining": 59}, b"Access denied")
    with pytest.raises(FalllibError, match="HTTP 403 Forbidden, on attempt 1"):
        download("tfall", url=url)
    assert pauses_s == []


def test_under_a_rate_limit_no_further_dataset_is_asked_for(limited, cli, monkeypatch):
    limiting, pauses_s = limited(429)
    monkeypatch.setattr("falllib.cli.data.download", lambda name, url: download(name, url=limiting))
    done = cli("data", "download", "all")
    assert (done.status, len(pauses_s)) == (1, 3)
    assert "Not tried, because of that limit: sisfall-labels, fallalld" in done.err
