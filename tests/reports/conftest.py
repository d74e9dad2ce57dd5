import os
import shutil
import subprocess

import pytest


@pytest.fixture
def pdflatex():
    """Compile a file, and fail if anything runs off its page. Returns the log."""
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")

    def compile_file(path):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
        done = subprocess.run(command, cwd=path.parent, capture_output=True, timeout=120)
        log = done.stdout.decode(errors="replace")
        assert done.returncode == 0, log[-1500:]
        assert "Overfull" not in log and "too large" not in log, log[-1500:]
        return log

    return compile_file


@pytest.fixture
def browser_page():
    api = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs Chromium")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=os.fspath(program))
        yield browser.new_page()
        browser.close()
