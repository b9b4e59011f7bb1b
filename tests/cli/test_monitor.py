import base64
import io
import json
import os
import re
import select
import signal
import socket
import subprocess
import sys
import threading
import tracemalloc
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import falllib
from falllib.detectors import Profile
from falllib.readers.formats.table import Overrides
from falllib.use.monitor import watch, webhook
from falllib.use.monitor.procedure import Procedure
from tests.readers.forms import save, text
from tests.use.scenes import dropped


@pytest.fixture
def lines(frame):
    return text(frame).splitlines(keepends=True)


@pytest.fixture
def monitor(spawn):
    def run(stdin, *arguments):
        process = spawn("-m", "falllib", "monitor", *arguments)
        out, err = process.communicate("".join(stdin), timeout=60)
        return [json.loads(line) for line in out.splitlines()], err, process.returncode

    return run


@pytest.fixture
def receiver(serve):
    """Starts a server that refuses the first few posts. Returns its URL and the posts."""

    def start(refusals=0, retry_after="0"):
        def answer(request):
            body = json.loads(request.rfile.read(int(request.headers["Content-Length"])))
            posts.append(body | {"authorization": request.headers["Authorization"]})
            request.send_response(503 if len(posts) <= refusals else 202)
            request.send_header("Retry-After", retry_after)
            request.end_headers()

        posts = []
        return serve(answer), posts

    return start


def kinds(events):
    return [event["event"] for event in events]


def next_event(process, kind):
    return next(event for line in process.stdout if (event := json.loads(line))["event"] == kind)


def test_fall_bell_countdown_alert(monitor, lines):
    events, err, status = monitor(lines, "--countdown", 5, "--position", 'Flat "3"')
    assert (kinds(events), status, "\a" in err) == (["start", "fall", "alert", "end"], 0, True)
    assert (events[2]["position"], events[2]["reason"]) == ('Flat "3"', "not cancelled")
    assert events[2]["time_s"] == pytest.approx(45, abs=0.3)
    assert events[1]["threshold"] == round(falllib.load_model().threshold_, 3) < events[1]["score"]


def test_cancelling_teaches_the_profile(monitor, lines, tmp_path):
    options = ("--countdown", 5, "--profile", tmp_path / "me.json")
    too_early_and_late = [*lines[:4000], "cancel\n", *lines[4000:5900], "cancel\n", *lines[5900:]]
    assert "alert" in kinds(monitor(too_early_and_late, *options)[0])
    in_time = [*lines[:5000], "Cancel\r\n", *lines[5000:]]
    assert kinds(monitor(in_time, *options)[0]) == ["start", "fall", "cancelled", "end"]
    assert len(Profile.load(tmp_path / "me.json")) == 1
    assert kinds(monitor(lines, *options)[0]) == ["start", "end"]


def test_garbled_lines_are_counted_and_a_restarted_clock_is_survived(monitor, lines):
    noise = ["\x00\x01??\n", "12.0,0.1\n", "a,b,c,d\n", "9" * 200_000 + "\n"]
    events, _, _ = monitor([*lines[:1000], *noise, *lines[1000:3000], *lines[1:]])
    assert events[-1]["garbled_lines"] == 4
    assert [event["reason"] for event in events if event["event"] == "alert"] == [
        "the stream ended during the countdown"
    ]


def test_a_sensor_that_dies_after_the_fall_still_alerts(spawn, lines):
    process = spawn("-m", "falllib", "monitor", "--countdown", 2, "--silence", 0.5)
    process.stdin.write("".join(lines[:4900]))
    process.stdin.flush()
    next_event(process, "fall")
    next_event(process, "silence")
    assert next_event(process, "alert")["reason"] == "not cancelled"
    process.stdin.write("".join(lines[4900:]))
    process.stdin.close()
    assert "resumed" in process.stdout.read()


def test_a_slow_webhook_stalls_nothing_and_is_retried(spawn, serve, frame):
    received, release = [], threading.Event()

    def answer(request):
        received.append(json.loads(request.rfile.read(int(request.headers["Content-Length"]))))
        release.wait(30)
        request.send_response(500 if len(received) == 1 else 204)
        request.end_headers()

    process = spawn(
        "-m", "falllib", "monitor", "--countdown", 1, "--rate", 100, "--webhook", serve(answer)
    )
    process.stdin.write(text(frame[list("xyz")], header=False))
    process.stdin.close()
    next_event(process, "end")
    release.set()
    assert (next_event(process, "delivered")["attempts"], process.wait()) == (2, 0)
    assert kinds(received) == ["alert", "alert"]


@pytest.mark.parametrize(("code", "tried_again"), [(503, True), (302, False), (400, False)])
def test_a_failed_delivery_is_loud(cli, serve, monkeypatch, code, tried_again):
    def answer(request):
        attempts.append(request.command)
        request.rfile.read(int(request.headers["Content-Length"]))
        request.send_response(code)
        request.send_header("Location", "/elsewhere")
        request.end_headers()
        request.wfile.write(b"no_text")

    attempts = []
    monkeypatch.setattr(webhook, "PATIENCE_S", 2)
    done = cli("monitor", "--test-alert", "--webhook", serve(answer))
    assert (done.status, set(attempts), len(attempts) > 1) == (1, {"POST"}, tried_again)
    assert re.search(f"NOT DELIVERED.*{code}.*no_text", done.err)
    assert "delivery_failed" in done.out


def test_an_alert_is_readable_keeps_its_id_and_waits_as_asked(cli, serve, monkeypatch):
    def answer(request):
        bodies.append(json.loads(request.rfile.read(int(request.headers["Content-Length"]))))
        agents.add(request.headers["User-Agent"])
        request.send_response(429 if len(bodies) == 1 else 200)
        request.send_header("Retry-After", "45")
        request.end_headers()

    bodies, agents, pauses_s = [], set(), []
    monkeypatch.setattr(webhook.time, "sleep", pauses_s.append)
    done = cli("monitor", "--test-alert", "--position", "<!channel>", "--webhook", serve(answer))
    assert (done.status, pauses_s, bodies[0]) == (0, [45], bodies[1])
    assert re.match("TEST.* at <!channel>", bodies[0]["text"])
    assert (len(bodies[0]["id"]), r"\<!channel\>" in bodies[0]["content"]) == (32, True)
    assert agents.pop().startswith("falllib/")


def test_silence_just_after_the_impact_alerts_and_resumes_nothing(spawn, lines):
    process = spawn("-m", "falllib", "monitor", "--countdown", 0.2, "--silence", 0.5)
    process.stdin.write("".join(lines[:4650]))
    process.stdin.flush()
    assert next_event(process, "alert")["cut_short"]
    process.stdin.close()
    assert kinds(map(json.loads, process.stdout)) == ["end"]


def test_getting_up_is_an_event_and_the_alert_still_goes(monitor, frame):
    again = pd.concat([frame[:5200], frame[:1200]]).assign(time=lambda f: np.arange(len(f)) / 100)
    events, _, _ = monitor([text(again)], "--countdown", 60)
    assert kinds(events) == ["start", "fall", "got_up", "alert", "end"]
    assert events[2]["down_s"] == pytest.approx(7, abs=1)
    assert "got up" in events[3]["text"]


def test_a_sensor_that_is_not_worn_is_reported_while_it_runs(spawn):
    process = spawn("-m", "falllib", "monitor", "--rate", 20)
    process.stdin.write("0.01,0,1\n0.012,0,1\n" * 20_000)
    process.stdin.flush()
    assert next_event(process, "not_worn")["time_s"] >= 1800


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
@pytest.mark.parametrize("terminal_on", ["stdin", "stderr"])
def test_enter_cancels_without_a_controlling_terminal(frame, lines, tmp_path, terminal_on):
    keyboard, terminal = os.openpty()
    streams = {"stdin": subprocess.PIPE, "stderr": subprocess.DEVNULL, terminal_on: terminal}
    replay = [save(frame[3500:], "plain", tmp_path / "a.csv"), "--speed", "6"]
    command = [sys.executable, "-m", "falllib", "monitor", *replay * (terminal_on == "stdin")]
    options = {"stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(command, **streams, **options) as process:
        if process.stdin:
            process.stdin.write("".join(lines[:5000]))
            process.stdin.flush()
        next_event(process, "fall")
        os.write(keyboard, b"\n")
        assert json.loads(process.stdout.readline())["event"] == "cancelled"


def test_the_prompt_offers_enter_only_with_a_keyboard(lines):
    command = [sys.executable, "-m", "falllib", "monitor"]
    options = {"capture_output": True, "text": True, "start_new_session": True, "check": True}
    assert "no keyboard" in subprocess.run(command, input="".join(lines), **options).stderr


def test_unusable_input_is_explained(monitor, cli, frame):
    assert "Give the rate" in monitor([text(frame[list("xyz")])])[1]
    assert "no samples" in monitor([])[1]
    assert "not a web address" in cli("monitor", "--webhook", "alerts.txt").err


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("first", "then", "replayed"),
    [("SIGTERM", "SIGHUP", False), ("SIGHUP", "SIGHUP", True), ("SIGINT", "SIGTERM", False)],
)
def test_a_signal_in_the_countdown_alerts_and_another_cannot_stop_it(
    spawn, receiver, frame, lines, tmp_path, first, then, replayed
):
    url, posts = receiver(refusals=1)
    replay = [save(frame[4200:], "plain", tmp_path / "a.csv"), "--speed", 5] * replayed
    # The test runner may have been started with these signals ignored, as by nohup.
    start = f"import signal as s, falllib.cli as c; s.signal(s.{first}, s.SIG_DFL); c.main()"
    process = spawn("-c", start, "monitor", *replay, "--webhook", url)
    process.stdin.write("".join(lines[:5000]) * (not replayed))
    process.stdin.flush()
    next_event(process, "fall")
    process.send_signal(signal.Signals[first])
    next_event(process, "delivery_delayed")
    process.send_signal(signal.Signals[then])
    assert (next_event(process, "delivered")["attempts"], process.wait(), len(posts)) == (2, 130, 2)


def test_closed_outputs_stop_neither_the_watch_nor_the_retries(spawn, receiver, lines):
    url, posts = receiver(refusals=1)
    process = spawn("-m", "falllib", "monitor", "--webhook", url)
    process.stdout.close()
    process.stderr.close()
    process.stdin.write("".join(lines))
    process.stdin.close()
    assert (process.wait(60), kinds(posts)) == (0, ["alert", "alert"])


def test_an_output_that_nobody_reads_stops_no_alert(cli, serve, frame, tmp_path, monkeypatch):
    def answer(request):
        request.send_response(204)
        request.end_headers()
        posted.set()

    posted, printed_after_the_post = threading.Event(), []
    monkeypatch.setattr(watch, "Inputs", inputs_of([]))
    monkeypatch.setattr(
        "falllib.cli.monitor._show", lambda *_: printed_after_the_post.append(posted.wait(20))
    )
    cli("monitor", save(frame, "plain", tmp_path / "a.csv"), "--webhook", serve(answer))
    assert set(printed_after_the_post) == {True}


@pytest.mark.parametrize("retry_after", ["86400", "Fri, 31 Dec 2100 23:59:59 GMT", "inf"])
def test_a_pause_beyond_the_deadline_is_capped(cli, receiver, monkeypatch, retry_after):
    monkeypatch.setattr(webhook.time, "sleep", (pauses_s := []).append)
    done = cli("monitor", "--test-alert", "--webhook", receiver(2, retry_after)[0])
    assert (done.status, pauses_s) == (0, [60, 60])


def test_a_user_and_password_are_sent_and_never_printed(cli, receiver, monkeypatch):
    url, posts = receiver()
    assert not cli("monitor", "--test-alert", "--webhook", url.replace("//", "//me:p%40ss@")).status
    assert posts[0]["authorization"] == f"Basic {base64.b64encode(b'me:p@ss').decode()}"
    monkeypatch.setattr(webhook, "PATIENCE_S", 0)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://me:secret@127.0.0.1:{deaf.getsockname()[1]}/secret"
        done = cli("monitor", "--test-alert", "--webhook", url)
    assert (done.status, "refused" in done.err, "secret" in done.out + done.err) == (1, True, False)


def test_each_chat_gets_its_own_escapes():
    words = "<@A> & *B* [c](d)"
    slack, other = (webhook.for_chats(words, f"https://{h}/x") for h in ("hooks.slack.com", "b"))
    assert (slack["text"], "text" in other) == ("&lt;@A&gt; &amp; *B* [c](d)", False)
    assert other["content"] == r"\<@A\> & \*B\* \[c\](d)"


@pytest.mark.parametrize(("typed", "status"), [("Yes\n", 0), ("n\n", 1), ("", 1), (None, 0)])
def test_a_test_alert_asks_whether_it_arrived(cli, receiver, monkeypatch, typed, status):
    keyboard = io.StringIO(typed)
    keyboard.isatty = lambda: typed is not None
    monkeypatch.setattr(sys, "stdin", keyboard)
    done = cli("monitor", "--test-alert", "--webhook", receiver()[0])
    assert (done.status, "confirm that it arrived" in done.err) == (status, True)
    assert ("Did it arrive?" in done.err) == (typed is not None)


def inputs_of(blocks):
    """Stands in for stdin, and hands over these blocks of lines."""

    class Blocks:
        has_keyboard = ended = False

        def __init__(self, **_):
            self.left = blocks[::-1]

        def lines(self, _):
            self.ended = len(self.left) <= 1
            return self.left.pop() if self.left else []

    return Blocks


def test_events_do_not_depend_on_how_lines_are_grouped(cli, frame, monkeypatch):
    """A fall, getting up just after the countdown, a drop, and half an hour on the floor."""
    walk, acc = frame[list("xyz")][:1200], frame[list("xyz")][3000:5200]
    acc = np.vstack([acc, walk, dropped(0.6, resting_s=1900), np.tile(walk, (12, 1))])[::5]
    lines = [b"%.3f,%.3f,%.3f" % tuple(row) for row in acc]

    def events(size):
        cuts = [0, *range(200, 1000, size), *range(1000, len(lines), 331 * size), None]
        monkeypatch.setattr(watch, "Inputs", inputs_of([lines[a:b] for a, b in pairwise(cuts)]))
        out = cli("monitor", "--rate", 20, "--countdown", 5).out
        return [json.loads(line) | {"at": 0, "id": 0} for line in out.splitlines()]

    assert (found := events(10**5)) == events(1)
    assert " ".join(kinds(found)) == "start fall alert got_up fall alert not_worn got_up worn end"
    assert "got up" not in found[2]["text"]
    assert ["may have been dropped" in found[at]["text"] for at in (2, 5)] == [False, True]


class Stalling:
    """In place of stdin: two batches of lines, with a silence between them."""

    has_keyboard = False

    def __init__(self, *batches):
        self.batches = list(batches)

    def lines(self, timeout_s):
        return [line.strip().encode() for line in self.batches.pop(0)]

    @property
    def ended(self):
        return not self.batches


@pytest.mark.parametrize("stall_s", np.arange(42, 50, 0.25))
def test_a_stall_anywhere_around_the_impact_gives_one_alert(lines, monkeypatch, stall_s):
    cut, events = round(100 * (stall_s - 35)), []
    header, rows = lines[:1], lines[3501:]
    monkeypatch.setattr(watch, "Inputs", lambda: Stalling(header + rows[:cut], rows[cut:]))
    model = falllib.load_model()
    procedure = Procedure(30, None, model.threshold_, events.append, print)
    watch.Watch(model, None, procedure, silence_s=0).live(Overrides())
    assert [kinds(events).count(kind) for kind in ("resumed", "fall", "alert")] == [1, 1, 1]
    assert events[kinds(events).index("alert")]["time_s"] == pytest.approx(10, abs=0.5)


@pytest.mark.skipif(sys.platform != "linux", reason="it fills a pipe")
def test_sigterm_ends_it_when_nobody_reads_its_output(tmp_path, frame):
    frame.to_csv(tmp_path / "walk.csv", index=False)
    unread, output = os.pipe2(os.O_NONBLOCK)
    while select.select([], [output], [], 0)[1]:
        os.write(output, bytes(4096))
    os.set_blocking(output, True)
    command = [sys.executable, "-m", "falllib", "monitor"]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output)
    try:
        process.stdin.write((tmp_path / "walk.csv").read_bytes())  # returns once it is listening
        process.stdin.flush()
        process.terminate()
        assert process.wait(60) == 130
    finally:
        process.kill()
        os.close(unread)
        os.close(output)


@pytest.mark.parametrize("gap_s", [120, 60 * 86400, -52])
def test_nobody_is_seen_to_get_up_across_a_long_or_unknown_gap(frame, tmp_path, gap_s):
    later = frame[:1200].assign(time=frame.time + 52 + gap_s)
    pd.concat([frame[:5200], later]).to_csv(path := tmp_path / "gap.csv", index=False)
    tracemalloc.start()
    (fall,) = falllib.find_falls(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert fall.afterwards == "did not seem to get up in the 7 s until the samples stopped"
    assert peak < 60 * 86400 * 100 * 12 / 50  # a fiftieth of the longest gap, as rows of NaN
