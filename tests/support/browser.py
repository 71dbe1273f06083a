"""Real Chromium, kept to loopback, and a relay whose connections can be cut."""

import os
import shutil
import socket
import threading
import time
from contextlib import contextmanager, suppress

import pytest
from selenium import webdriver
from selenium.common import WebDriverException

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    if not (driver := shutil.which("chromedriver")):
        pytest.skip("needs Chromium and chromedriver")
    options = webdriver.ChromeOptions()
    if browser := shutil.which("chromium"):
        options.binary_location = browser
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS + ["--no-sandbox"] * root:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


def until(check, timeout_s=30):
    """The first true result of `check`, which may meet a page that is changing."""
    deadline = time.monotonic() + timeout_s
    while time.monotonic() < deadline:
        with suppress(WebDriverException):
            if result := check():
                return result
        time.sleep(0.05)
    raise AssertionError("It did not happen in time.")


class Tablet:
    """One window of the browser, on the voting page."""

    def __init__(self, browser, url, size=(800, 1100)):
        self.browser = browser
        browser.switch_to.new_window("window")
        self.handle = browser.current_window_handle
        metrics = {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": True}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.get(url)

    def run(self, script, *args):
        self.browser.switch_to.window(self.handle)
        return self.browser.execute_script(script, *args)

    @property
    def text(self):
        return self.run("return document.body.innerText")

    def shows(self, text):
        return until(lambda: text in self.text)

    def count(self, selector):
        return self.run("return document.querySelectorAll(arguments[0]).length", selector)

    def touch(self, selector, nth=0, heights=(0.5,)):
        """Puts a finger on an element and drags it through `heights`, from 0 at its bottom to 1."""
        find = (
            "const found = document.querySelectorAll(arguments[0])[arguments[1]];"
            "found?.scrollIntoView({block: 'nearest'}); return found?.getBoundingClientRect()"
        )
        box = until(lambda: self.run(find, selector, nth))
        points = [
            [{"x": box["x"] + box["width"] / 2, "y": box["bottom"] - h * box["height"]}] for h in heights
        ]
        kinds = ["touchStart", *["touchMove"] * (len(points) - 1), "touchEnd"]
        for kind, point in zip(kinds, [*points, []], strict=True):
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": point})

    def choose(self, value, nth=0):
        self.touch(f'button[data-value="{value}"]:enabled', nth)

    def confirm(self):
        self.touch("#confirm:enabled:not([hidden])")

    def close(self):
        self.run("")
        self.browser.close()
        self.browser.switch_to.window(self.browser.window_handles[0])


class Relay:
    """Stands for the Wi-Fi between a tablet and a port of this machine."""

    def __init__(self, port):
        self.passes = {"up": True, "down": True}  # False: what is sent that way is lost without a word
        self._port, self._open, self._away = port, [], False
        self._door = socket.create_server(("127.0.0.1", 0))
        threading.Thread(target=self._accept, daemon=True).start()

    def link(self, url):
        return url.replace(f":{self._port}/", f":{self._door.getsockname()[1]}/")

    def cut(self):
        self._away = True
        while self._open:
            _end(self._open.pop())

    def mend(self):
        self._away, self.passes = False, {"up": True, "down": True}

    def close(self):
        self.cut()
        _end(self._door)

    def _accept(self):
        with suppress(OSError):
            while near := self._door.accept()[0]:
                if self._away:
                    _end(near)
                    continue
                far = socket.create_connection(("127.0.0.1", self._port))
                self._open += [near, far]
                for way in ((near, far, "up"), (far, near, "down")):
                    threading.Thread(target=self._copy, args=way, daemon=True).start()

    def _copy(self, source, sink, way):
        with suppress(OSError):
            while data := source.recv(2**16):
                if self.passes[way]:
                    sink.sendall(data)
        _end(sink)


def _end(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
