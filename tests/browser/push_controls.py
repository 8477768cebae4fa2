"""Push every control of every page of `lossviz app` to both ends, on a 1280×720 screen.

This takes some minutes, so it is run by hand. It prints what went wrong, and leaves contact sheets
of all that was on the screen in a folder:

    python -m tests.browser.push_controls FOLDER [Widget ...] [--dark Widget ...]
"""

import argparse
import contextlib
import io
import math
from pathlib import Path

from PIL import Image, ImageDraw
from playwright.sync_api import TimeoutError as BrowserTimeout
from playwright.sync_api import sync_playwright

from lossviz import widgets
from lossviz.commands.app_pages import pages
from tests.browser.harness import Notebook, launch_browser
from tests.commands.running import serving

WIDTH, HEIGHT = 1280, 720
_TICKS = """figures => figures.map(f => [...f.querySelectorAll('.tick text')]
    .map(t => t.textContent).filter(Boolean).sort())"""
_SWITCH = """(chips, wanted) => chips.filter(
    c => c.matches('.mod-active') !== wanted.includes(c.textContent)).forEach(c => c.click())"""


class Tour:
    """One widget's page. `pictures` and `faults` grow as its controls are pushed."""

    def __init__(self, page, name, patience):
        self.patience = patience
        self.page, self.name, self.shown = page, name, Notebook(None, page)
        self.pictures, self.faults = [], []

    def do(self, action, caption=None):
        """Act, and wait for the kernel's answer. With a caption, check and keep the picture."""
        before = self.shown.sentence(), self.shown.drawing()
        action()
        for _ in range(10):
            if (self.shown.sentence(), self.shown.drawing()) != before:
                break
            self.page.wait_for_timeout(100)
        if caption:
            self.look(caption)

    def look(self, caption):
        try:
            self.page.wait_for_selector(".lv:not(.lv-busy)", timeout=1000 * self.patience)
        except BrowserTimeout:
            caption += " (still working)"
        else:
            try:
                self.shown.settle(1)
            except BrowserTimeout:
                self.faults.append(f"{caption}: a plot is blank, or never comes to rest")
        if "cannot be shown" in (sentence := self.shown.sentence()):
            self.faults.append(f"{caption}: {sentence}")
        box = self.shown.widget().bounding_box()
        if (bottom := box["y"] + box["height"]) > HEIGHT:
            self.faults.append(f"{caption}: ends {bottom - HEIGHT:.0f} px below the screen")
        self.faults += [f"{caption}: {error}" for error in self.shown.errors]
        self.shown.errors.clear()
        self.pictures.append((caption, self.page.screenshot(type="jpeg")))

    def push_all(self):
        """Controls that another one uncovers are pushed too, while they are there."""
        done = set()

        def push_new():
            classes = self.page.locator(".lv .lv-control:visible").evaluate_all(
                "all => all.map(c => [...c.classList].find(k => k.startsWith('lv-for-')))"
            )
            new = [(name, classes[:k].count(name)) for k, name in enumerate(classes) if name]
            new = [key for key in new if key not in done]
            done.update(new)
            # The examples and the data change everything else, so they come last.
            new.sort(key=lambda key: key[0][7:] in ("family", "losses", "preset"))
            for name, nth in new:
                control = self.page.locator(f".lv .{name}:visible").nth(nth)
                if control.count():
                    self.push(name[7:], control, push_new)

        push_new()
        for label in self.page.locator(".lv .lv-row > button:visible").all_inner_texts():
            button = self.page.get_by_role("button", name=label.strip()).first
            if button.is_visible():
                self.do(button.click, f"press {label}")

    def push(self, name, control, meanwhile):
        if (handle := control.locator(".noUi-handle")).count():
            box, track = control.locator("input"), control.locator(".noUi-base")
            start = box.input_value()
            for end, to in (("lowest", -0.1), ("highest", 1.1)):
                self.do(lambda to=to: self.shown._drag(handle, track, to), f"{name} {end}")
            box.fill(start)
            self.do(lambda: box.press("Enter"))
        elif (tick := control.locator("[type=checkbox]")).count():
            self.do(tick.click, f"{name} switched")
            meanwhile()
            self.do(tick.click)
        elif "lv-chips" in control.get_attribute("class"):
            self.push_chips(name, control, meanwhile)
        else:
            self.push_menu(name, control.locator("select"), meanwhile)

    def push_menu(self, name, menu, meanwhile):
        labels, start = menu.locator("option").all_inner_texts(), menu.evaluate("m => m.value")
        labels = [text for text in labels if not text.startswith(("Upload", "Your"))]
        if name not in ("preset", "mode"):
            # The first entry of the data may be no data at all.
            labels = [*labels[: 1 + (name == "losses")], labels[-1]]
        for label in labels:
            if label != menu.evaluate("m => m.selectedOptions[0].text"):
                self.do(lambda label=label: menu.select_option(label=label), f"{name}: {label}")
                if name == "preset":
                    self.check_ticks(label.replace("\xa0", " "))
                elif name != "family":
                    meanwhile()
        self.do(lambda: menu.select_option(value=start))

    def push_chips(self, name, control, meanwhile):
        chips = control.locator("button")
        start = chips.evaluate_all(
            "all => all.filter(c => c.matches('.mod-active')).map(c => c.textContent)"
        )

        def switch(wanted):
            chips.evaluate_all(_SWITCH, wanted)

        self.do(lambda: switch(chips.all_text_contents()), f"{name}: all")
        meanwhile()
        self.do(lambda: switch([]), f"{name}: none")
        self.do(lambda: switch(start))

    def check_ticks(self, preset):
        """The tick labels on the screen are those of a widget that opens on this preset."""
        with contextlib.closing(getattr(widgets, self.name)(preset=preset)) as fresh:
            fresh.wait()
            wanted = [
                sorted(
                    filter(
                        None,
                        (a.tick_labels[int(v)] for a in plot.figure.axes for v in a.tick_values),
                    )
                )
                for plot in fresh.screen.grid.children
            ]
        found = self.page.locator(".lv .bqplot.figure").evaluate_all(_TICKS)
        if found != wanted:
            self.faults.append(f"preset {preset}: the ticks are {found}, not {wanted}")

    def save_sheets(self, folder, across=3, down=4):
        width, height = WIDTH // 2, HEIGHT // 2 + 16
        for first in range(0, len(self.pictures), across * down):
            pictures = self.pictures[first : first + across * down]
            rows = math.ceil(len(pictures) / across)
            sheet = Image.new("RGB", (across * width, rows * height), "#888")
            for k, (caption, picture) in enumerate(pictures):
                x, y = k % across * width, k // across * height
                small = Image.open(io.BytesIO(picture)).resize((width, HEIGHT // 2), Image.LANCZOS)
                sheet.paste(small, (x, y + 16))
                ImageDraw.Draw(sheet).text(
                    (x + 4, y), caption.replace("\xa0", " "), "yellow", font_size=14
                )
            sheet.save(folder / f"{self.name}-{first // (across * down) + 1}.png")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=widgets.__all__)
    parser.add_argument("--dark", nargs="*", default=widgets.__all__[::3])
    parser.add_argument("--patience", type=float, default=30, help="seconds for a simulation")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    slugs, faults = {page.widget: page.slug for page in pages()}, 0
    with serving("app") as app, sync_playwright() as playwright:
        browser = launch_browser(playwright)
        for name in given.names:
            with browser.new_context(viewport={"width": WIDTH, "height": HEIGHT}) as context:
                tour = Tour(context.new_page(), name, given.patience)

                def refuse(route, tour=tour):
                    tour.faults.append(f"asks the network for {route.request.url}")
                    route.abort()

                context.route(lambda url: not url.startswith(app.url), refuse)
                try:
                    tour.page.goto(f"{app.url}/{slugs[name]}")
                    if name in given.dark:
                        tour.page.get_by_role("button", name="Dark").click()
                    tour.shown.settle(1)
                    tour.look("as it opens")
                    tour.page.set_default_timeout(40_000)
                    tour.push_all()
                except BrowserTimeout as error:
                    tour.faults.append(f"gave up: {error}")
                tour.page.goto(app.url)  # which ends the page's kernel
            tour.save_sheets(given.folder)
            faults += len(tour.faults)
            slow = [caption for caption, _ in tour.pictures if caption.endswith("working)")]
            heading = f"{name}: {len(tour.pictures)} settings"
            print(heading, *slow, *tour.faults, sep="\n  ", flush=True)
    return int(faults > 0)


if __name__ == "__main__":
    raise SystemExit(main())
