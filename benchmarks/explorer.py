"""Time the explorer in Chromium, without a graphics card, on a large front.

python -m benchmarks.explorer [--points 20000] [--objectives 15]

The peer is plotly's own parallel-axes plot of the objectives alone, in the same browser.
"""

import argparse
import shutil
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import plotly.graph_objects as plotly
import psutil
from playwright.sync_api import sync_playwright

import pisakit
from pisakit.assessment.explore.writer import explorer_page

PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def large_result(points, objectives):
    """Return a result whose front is random points on the sphere of DTLZ2."""
    problem = pisakit.get_problem("dtlz2", objectives=objectives)
    summary = pisakit.optimize(problem, "nsga2", generations=0, progress=False).summary
    variables = np.random.default_rng(1).random((points, problem.variables))
    variables[:, objectives - 1 :] = 0.5
    return pisakit.Result(problem.evaluate(variables), variables, np.zeros(points), summary)


def browser_cpu():
    return sum(sum(child.cpu_times()[:4]) for child in psutil.Process().children(recursive=True))


def seconds(page, action):
    """Return the CPU time of all the browser's processes, until the page has been painted."""
    started = browser_cpu()
    action()
    page.evaluate(PAINTED)
    return browser_cpu() - started


def brush(page, selector):
    box = page.locator(selector).nth(2).bounding_box()
    x = box["x"] + box["width"] / 2
    page.mouse.move(x, box["y"] + 0.5 * box["height"])
    page.mouse.down()
    page.mouse.move(x, box["y"] + 0.9 * box["height"])
    page.mouse.up()


def save(page):
    with page.expect_download():
        page.click("#save")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=20_000)
    parser.add_argument("--objectives", type=int, default=15)
    parser.add_argument("--no-peer", action="store_true")
    arguments = parser.parse_args()
    result = large_result(arguments.points, arguments.objectives)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        ours, theirs = Path(folder, "ours.html"), Path(folder, "theirs.html")
        started = time.process_time()
        ours.write_text(explorer_page(result), "utf-8")
        took = time.process_time() - started
        print(f"written in {took:.2f} CPU seconds, {ours.stat().st_size / 1e6:.0f} MB")
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1600, "height": 900})
        page.set_default_timeout(600_000)
        actions = {
            "open": partial(page.goto, ours.as_uri()),
            "hover": page.locator("#table tr[data-row]").nth(3).hover,
            "brush": partial(brush, page, ".grip"),
            "sort": page.locator("#table th").nth(3).click,
            "save": partial(save, page),
        }
        times = {name: seconds(page, action) for name, action in actions.items()}
        print("CPU:", ", ".join(f"{name} {took:.2f} s" for name, took in times.items()))
        if arguments.no_peer:
            return
        axes = [{"values": values} for values in result.objectives.T]
        plotly.Figure(plotly.Parcoords(dimensions=axes)).write_html(theirs)
        actions = {
            "open": partial(page.goto, theirs.as_uri()),
            "brush": partial(brush, page, ".axis-brush .background"),
        }
        for name, action in actions.items():
            took = seconds(page, action)
            print(f"plotly: {name} {took:.2f} s, {took / times[name]:.1f} times ours")


if __name__ == "__main__":
    main()
