"""Drives headless Chromium over its DevTools pipe.

A headless window cannot be made as narrow as a phone, so the width is emulated, which needs this protocol.
"""

import fcntl
import json
import os
import select
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

TIMEOUT_SECONDS = 120

FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@dataclass(frozen=True)
class Screen:
    width: int
    height: int
    mobile: bool


LAPTOP = Screen(1366, 768, False)
PHONE = Screen(375, 667, True)


def find_browser() -> str | None:
    chosen = os.environ.get("CHROMIUM")
    names = [chosen] if chosen else ["chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


class Browser:
    def __init__(self, executable: str, profile: Path) -> None:
        commands, self._commands = os.pipe()
        self._replies, replies = os.pipe()

        def connect_pipes() -> None:
            # Chromium reads descriptor 3 and writes 4. Either may be in use here, so move both clear first.
            copies = [fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 5) for end in (commands, replies)]
            os.dup2(copies[0], 3)
            os.dup2(copies[1], 4)

        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        self._log = profile.with_suffix(".log")
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [executable, *FLAGS, *as_root, f"--user-data-dir={profile}"],
                stdout=log, stderr=log, close_fds=False, preexec_fn=connect_pipes)
        os.close(commands)
        os.close(replies)
        self._unread = b""
        self._events: list[dict[str, Any]] = []
        self._last_id = 0
        self._session: dict[str, str] = {}

    def __enter__(self) -> "Browser":
        target = self.send("Target.createTarget", url="about:blank")["targetId"]
        self._session = self.send("Target.attachToTarget", targetId=target, flatten=True)
        self.send("Page.enable")
        self.send("Network.enable")
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._commands)  # Chromium exits when its pipe closes.
        try:
            self._process.wait(10)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        os.close(self._replies)

    def send(self, method: str, **params: object) -> Any:
        self._last_id += 1
        message = {"id": self._last_id, "method": method, "params": params, **self._session}
        with open(self._commands, "wb", closefd=False) as pipe:
            pipe.write(json.dumps(message).encode() + b"\0")
        while (reply := self._receive()).get("id") != self._last_id:
            self._events.append(reply)
        if "error" in reply:
            raise RuntimeError(f"{method}: {reply['error']}")
        return reply["result"]

    def open(self, page: Path, screen: Screen) -> list[str]:
        """Loads a file, and returns the addresses of whatever else it asked for."""
        self.send("Emulation.setDeviceMetricsOverride", width=screen.width, height=screen.height,
                  mobile=screen.mobile, deviceScaleFactor=1)
        self._events.clear()
        loader = self.send("Page.navigate", url=page.resolve().as_uri())["loaderId"]
        self.call_function("() => new Promise(done => document.readyState === 'complete' ? done() : "
                           "addEventListener('load', () => done()))", None)
        requests = [event["params"] for event in self._events
                    if event["method"] == "Network.requestWillBeSent"]
        urls = [request["request"]["url"] for request in requests if request["requestId"] != loader]
        return [url for url in urls if not url.startswith("data:")]

    def call_function(self, source: str, argument: object) -> Any:
        result = self.send("Runtime.evaluate", expression=f"({source}\n)({json.dumps(argument)})",
                           returnByValue=True, awaitPromise=True)
        if "exceptionDetails" in result:
            raise RuntimeError(f"the script failed: {result['exceptionDetails']}")
        return result["result"].get("value")

    def _receive(self) -> dict[str, Any]:
        while b"\0" not in self._unread:
            ready = select.select([self._replies], [], [], TIMEOUT_SECONDS)[0]
            chunk = os.read(self._replies, 1 << 20) if ready else b""
            if not chunk:
                raise RuntimeError(f"Chromium stopped answering:\n{self._log.read_text(errors='replace')}")
            self._unread += chunk
        message, self._unread = self._unread.split(b"\0", 1)
        decoded: dict[str, Any] = json.loads(message)
        return decoded
