"""The live page and a lab, driven in Chromium as a student would."""

import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

PATIENCE_SECONDS = 180
expect.set_options(timeout=PATIENCE_SECONDS * 1000)


@contextmanager
def served(folder, *arguments):
    """Run `abm lab`, yield its address, and see that it listened locally and leaves nothing."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    log = folder / "server.log"
    command = [sys.executable, "-m", "abm", "lab", *arguments, "--no-browser", "--port", str(port)]
    with log.open("w") as sink:
        process = psutil.Popen(command, cwd=folder, stdout=sink, stderr=subprocess.STDOUT)
    family = []

    def listening():
        family[:] = process.children(recursive=True)
        sockets = [at for member in family for at in member.net_connections()]
        return {tuple(at.laddr) for at in sockets if at.status == psutil.CONN_LISTEN}

    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while ("127.0.0.1", port) not in listening():
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.3)
        token = re.search(r"\?access_token=[\w-]+", log.read_text())
        yield f"http://127.0.0.1:{port}/{token[0] if token else ''}"
        assert {host for host, _ in listening()} == {"127.0.0.1"}
    finally:
        process.terminate()
        status = process.wait(60)
        _, left = psutil.wait_procs(family, 20)
        for member in left:
            member.kill()
    assert (status, left) == (0, []), log.read_text()


def figure(text, name):
    return float(re.search(rf"{name} ([\d.]+\d)", text)[1])


def test_the_live_page_answers_the_floor_and_plays(browser_page, tmp_path):
    page = browser_page
    page.set_viewport_size({"width": 1500, "height": 1050})
    with served(tmp_path, "live") as address:
        page.goto(address, timeout=PATIENCE_SECONDS * 1000)
        numbers, floor = page.locator(".abm-numbers"), page.locator(".abm-floor")
        expect(numbers).to_contain_text("Month 0 ")
        page.get_by_role("button", name="Step").click()
        expect(numbers).to_contain_text("Month 1 ")
        before, charts = numbers.inner_text(), page.locator(".abm-live img")
        expect(charts).to_have_count(4)
        histogram = charts.nth(1).get_attribute("src")

        track = floor.locator(".v-slider")
        highest = float(floor.get_by_role("slider").get_attribute("aria-valuemax"))
        track.click(position={"x": 15 / highest * track.bounding_box()["width"], "y": 12})
        expect(numbers).not_to_have_text(before)
        after = numbers.inner_text()
        assert "Month 1 " in after
        assert figure(floor.inner_text(), "Minimum wage:") > 10
        assert figure(after, "unemployment") > figure(before, "unemployment") + 5
        assert figure(after, "mean wage") > figure(before, "mean wage")
        expect(charts.nth(1)).not_to_have_attribute("src", histogram)

        page.get_by_role("button", name="▶").click()
        expect(numbers).to_contain_text(re.compile(r"Month ([89]|\d\d+) "))
        page.get_by_role("button", name="❚❚").click()
        expect(page.get_by_role("button", name="Step")).to_be_enabled()
        expect(page.locator(".abm-story")).to_contain_text(re.compile(r"Month \d+: "))
        page.screenshot(path=tmp_path / "live.png")
        page.get_by_role("button", name="Reset", exact=True).click()
        expect(numbers).to_contain_text("Month 0 ")
        expect(floor).to_contain_text("5.15")
        assert page.faults == []


def test_a_lab_answers_its_slider_and_marks_a_prediction(browser_page, tmp_path):
    page = browser_page
    with served(tmp_path, "monopsony") as address:
        page.goto(address, timeout=PATIENCE_SECONDS * 1000)
        result = page.get_by_text(re.compile(r"Unemployment is \d.*Vacancies change"))
        expect(result).to_contain_text("%")
        before = result.inner_text()
        page.get_by_role("radio").first.click()
        expect(page.locator(".abm-wrong")).to_contain_text("The model's answer: It falls")
        page.screenshot(path=tmp_path / "lab1.png")
        page.get_by_role("slider").last.press("End")
        expect(result).not_to_have_text(before, use_inner_text=True)
        assert (
            figure(result.inner_text(), "Unemployment is") > figure(before, "Unemployment is") + 3
        )
        page.screenshot(path=tmp_path / "lab.png")
        assert page.faults == []
    assert (tmp_path / "monopsony.py").is_file()
