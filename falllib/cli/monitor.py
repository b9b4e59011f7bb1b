"""``falllib monitor``"""

import json
import os
import signal
import sys
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from datetime import datetime
from typing import Any

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import check_writable
from falllib.cli.options import chosen_model, overrides
from falllib.cli.output import complain, note
from falllib.detectors.profile import Profile
from falllib.use.falls import Fall
from falllib.use.monitor.procedure import Procedure
from falllib.use.monitor.watch import Watch
from falllib.use.monitor.webhook import Webhook

_PRINTING_S = 1.0
_LOUD = {
    "alert": "ALERT: a fall was not cancelled",
    "silence": "no samples are arriving, so falls cannot be seen",
    "delivery_failed": "THE ALERT WAS NOT DELIVERED",
    "delivery_delayed": "the alert has not been delivered yet, so falllib will try again",
    "not_worn": "the sensor has not moved for 30 minutes, so it is probably not being worn",
    "profile_failed": "the profile was not saved",
}


def run(arguments: Namespace) -> int:
    if arguments.test_alert and not arguments.webhook:
        raise FalllibError(
            "--test-alert needs an address to send the alert to. Give --webhook too."
        )
    detector, _ = chosen_model(arguments)
    profile = None
    if arguments.profile:
        profile = Profile.load(arguments.profile, missing_ok=True)
        check_writable(arguments.profile.parent)

    def emit(event: dict[str, Any]) -> None:
        event = {**event, "at": datetime.now().astimezone().isoformat(timespec="seconds")}
        if event["event"] == "alert":
            webhook.post(event)
        log.submit(_show, event, watch.can_cancel)

    def learn(fall: Fall) -> None:
        if profile is not None:
            profile.mark_false(fall)
            try:
                profile.save(arguments.profile)
            except FalllibError as error:  # watching matters more than learning
                emit({"event": "profile_failed", "error": str(error)})

    def stop(*_: object) -> None:
        """Only a second Ctrl-C breaks off: systemd and SSH may send two signals at once."""
        watch.stopped = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def status() -> int:
        return int(webhook.failed) or 130 * watch.stopped

    def finish_printing() -> None:
        """If nobody reads the output, a signal must still end the program."""
        last = log.submit(lambda: None)
        was_stopped = False
        while not wait([last], _PRINTING_S).done:
            if was_stopped:
                os._exit(status())  # a normal exit would wait for the blocked thread
            was_stopped = watch.stopped

    procedure = Procedure(arguments.countdown, arguments.position, detector.threshold_, emit, learn)
    watch = Watch(detector, profile, procedure, arguments.silence)
    webhook = Webhook(arguments.webhook, emit)
    with ExitStack() as at_the_end:  # its steps run last to first, whatever ends the watch
        for each in signal.Signals:
            stops = each.name in ("SIGINT", "SIGTERM", "SIGHUP") and not arguments.test_alert
            if stops and signal.getsignal(each) != signal.SIG_IGN:  # as nohup sets it
                at_the_end.callback(signal.signal, each, signal.signal(each, stop))
        # Printing has its own thread, so that a closed or blocked output stops no alert.
        log = at_the_end.enter_context(ThreadPoolExecutor(1))
        at_the_end.callback(finish_printing)
        at_the_end.callback(webhook.close)
        at_the_end.callback(procedure.finish)
        if arguments.test_alert:
            procedure.alert(Fall(0.0, 0.0, 0.0), "asked for with --test-alert", test=True)
        elif arguments.file == "-":
            watch.live(overrides(arguments, detector))
        else:
            watch.replay(arguments.file, overrides(arguments, detector), arguments.speed)
    if arguments.test_alert and not webhook.failed:
        _confirm_arrival()
    return status()


def _confirm_arrival() -> None:
    note(
        "The server accepted the test alert. Some services, such as Teams and Home Assistant, can "
        "accept a message and deliver nothing. Please confirm that it arrived."
    )
    if sys.stdin and sys.stdin.isatty():
        note("Did it arrive? Type y or n, then Enter.")
        if not sys.stdin.readline().strip().lower().startswith("y"):
            raise FalllibError(
                "The test alert did not arrive, so a real alert would not arrive either. Check the "
                "address, and the settings of the service that should forward the alert."
            )


def _show(event: dict[str, Any], can_cancel: bool) -> None:
    try:
        print(json.dumps(event), flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would fail on it again at exit
        complain("warning", "events can no longer be printed, but monitoring continues")
    for warning in event.get("warnings", ()):
        complain("warning", warning)
    if event["event"] == "fall":
        sys.stderr.write("\a")
        how = "Press Enter" if can_cancel else "There is no keyboard. Send the line 'cancel'"
        note(f"Fall detected. {how} within {event['countdown_s']:g} s to cancel.")
    elif event["event"] in _LOUD and not event.get("test"):
        cause = f": {event['error']}" if "error" in event else ""
        complain("error" if cause else "warning", _LOUD[event["event"]] + cause)
