"""Chromium, driven through the WebDriver protocol."""

import base64
import contextlib
import json
import os
import re
import shutil
import subprocess
import threading
import urllib.request

import pytest

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server"
)
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Browser:
    def __init__(self, address):
        self.address = address

    def call(self, path, body=None, method=None):
        data = None if body is None else json.dumps(body).encode()
        with DIRECT.open(urllib.request.Request(self.address + path, data, method=method)) as reply:
            return json.load(reply)["value"]

    def open(self, url, width=1300, height=800):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
        self.call(
            "/goog/cdp/execute", {"cmd": "Emulation.setDeviceMetricsOverride", "params": size}
        )
        self.call("/url", {"url": url})

    def value(self, expression):
        return self.call("/execute/sync", {"script": f"return {expression}", "args": []})

    def click(self, selector):
        (element,) = self.call("/element", {"using": "css selector", "value": selector}).values()
        self.call(f"/element/{element}/click", {})

    def picture(self):
        return base64.b64decode(self.call("/screenshot"))


@contextlib.contextmanager
def chromium():
    if not (shutil.which("chromedriver") and shutil.which("chromium")):
        pytest.skip("needs the packages chromium and chromium-driver")
    with subprocess.Popen(
        ["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True
    ) as driver:
        try:
            started = (re.search(r"successfully on port (\d+)", line) for line in driver.stdout)
            browser = Browser(f"http://127.0.0.1:{next(filter(None, started))[1]}/session")
            threading.Thread(target=driver.stdout.read, daemon=True).start()
            flags = FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0)
            wanted = {"goog:chromeOptions": {"binary": shutil.which("chromium"), "args": flags}}
            session = browser.call("", {"capabilities": {"alwaysMatch": wanted}})
            browser.address += f"/{session['sessionId']}"
            try:
                yield browser
            finally:
                browser.call("", method="DELETE")
        finally:
            driver.terminate()
