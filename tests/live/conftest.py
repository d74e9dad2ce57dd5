import asyncio
import re
import shutil
import subprocess
import sys
import threading

import pytest

# LSL looks for peers by multicast unless it is told to stay on this machine.
LOOPBACK_ONLY = """\
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
[ports]
IPv6 = disable
"""
QUIET_BROWSER = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture(autouse=True, scope="session")
def lsl_on_loopback(tmp_path_factory):
    assert "pylsl" not in sys.modules, "pylsl was loaded before its configuration was set"
    config = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    config.write_text(LOOPBACK_ONLY)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSLAPICFG", str(config))
        yield


@pytest.fixture
def pylsl(lsl_on_loopback):
    return pytest.importorskip("pylsl", reason="needs the live extra")


@pytest.fixture
def host():
    """Return a function that serves an application on a free port, and gives its address."""
    web = pytest.importorskip("aiohttp.web", reason="needs the live extra")
    from eegbench.live.server import listen

    loop, runners = asyncio.new_event_loop(), []
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()

    async def start(app):
        runners.append(web.AppRunner(app, shutdown_timeout=1))
        await runners[-1].setup()
        listener = listen(0, 0)
        await web.SockSite(runners[-1], listener).start()
        return f"http://127.0.0.1:{listener.getsockname()[1]}"

    yield lambda app: asyncio.run_coroutine_threadsafe(start(app), loop).result()
    for runner in runners:
        asyncio.run_coroutine_threadsafe(runner.cleanup(), loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


@pytest.fixture
def command(tmp_path):
    """Return a function that starts eegbench in `tmp_path`, and gives its process and address."""
    pytest.importorskip("aiohttp", reason="needs the live extra")
    started = []

    def start(*words):
        process = subprocess.Popen(
            [sys.executable, "-m", "eegbench", *map(str, words), "--port", "0", "--no-browser"],
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        started.append(process)
        for line in process.stdout:
            if address := re.search(r"http://127\.0\.0\.1:\d+", line):
                return process, address[0]
        pytest.fail(process.stderr.read())

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs Chromium")
    api.expect.set_options(timeout=60_000)
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET_BROWSER)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """A page that fails its test on a script error, a CSP violation or an outside request."""
    page, faults = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
    page.on("request", lambda sent: sent.url.startswith("http://127.0.0.1:") or faults.append(sent))
    yield page
    page.close()
    assert not faults
