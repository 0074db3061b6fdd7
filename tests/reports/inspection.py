"""Opening a page in Chromium with no network, and listing what a reader would find wrong with it."""

import base64
import re

DESKTOP, PHONE = 1280, 360

_PAGE_FAULTS = """() => {
  const faults = [], width = document.documentElement.clientWidth;
  if (document.documentElement.scrollWidth > width) faults.push("the page scrolls sideways");
  for (const image of document.images) {
    const box = image.getBoundingClientRect(), name = image.closest("figure").id;
    if (!image.complete || !image.naturalWidth) faults.push(`${name}: an image is missing`);
    if (image.alt.length < 10) faults.push(`${name}: an image has no alt text`);
    if (box.left < 0 || box.right > width) faults.push(`${name}: an image is off the page`);
    if (box.width < image.getAttribute("width")) faults.push(`${name}: an image is too small to read`);
  }
  for (const each of document.querySelectorAll("p, li, h1, h2, h3, figcaption, .scroll, td, th")) {
    if (!each.closest("details") && each.scrollWidth > each.clientWidth + 1)
      faults.push(`clipped: ${each.textContent.trim().slice(0, 60)}`);
  }
  for (const link of document.querySelectorAll("a[href^='#']")) {
    if (!document.getElementById(link.hash.slice(1))) faults.push(`no target for ${link.hash}`);
  }
  return faults;
}"""

# A text's box is taller than its letters, so two may share a little of theirs without touching.
_LABEL_FAULTS = """images => images.flatMap(([name, svg]) => {
  document.body.innerHTML = svg;
  const frame = document.querySelector("svg").getBoundingClientRect(), faults = [];
  const labels = [...document.querySelectorAll("text")].map(t => [t.textContent, t.getBoundingClientRect()]);
  labels.forEach(([text, a], place) => {
    if (a.left < frame.left - 0.5 || a.right > frame.right + 0.5 || a.top < frame.top - 0.5 || a.bottom > frame.bottom + 0.5)
      faults.push(`${name}: "${text}" is clipped`);
    for (const [other, b] of labels.slice(place + 1)) {
      const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
      const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
      if (across > 1.5 && down > 2.5) faults.push(`${name}: "${text}" runs into "${other}"`);
    }
  });
  return faults;
})"""


def images_of(html):
    """Each embedded image's SVG, with the name of its figure."""
    return [
        (name, base64.b64decode(encoded).decode())
        for name, figure in re.findall(r'<figure id="([^"]+)"(.*?)</figure>', html, re.S)
        for encoded in re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', figure)
    ]


def label_faults(browser, images):
    page = browser.new_page()
    try:
        return page.evaluate(_LABEL_FAULTS, images)
    finally:
        page.close()


def faults_of(browser, path):
    faults = []
    context = browser.new_context(offline=True)
    page = context.new_page()
    page.on("console", lambda message: faults.append(f"console: {message.text}"))
    page.on("pageerror", lambda error: faults.append(f"error: {error}"))
    page.on("dialog", lambda dialog: (faults.append("a script ran"), dialog.dismiss()))
    page.on(
        "request", lambda r: r.url.startswith(("data:", path.as_uri())) or faults.append(f"fetches {r.url}")
    )
    page.goto(path.as_uri(), timeout=0)
    # The last is the width of an A4 page between its margins.
    for medium, width in (("screen", DESKTOP), ("screen", PHONE), ("print", 688)):
        page.emulate_media(media=medium)
        page.set_viewport_size({"width": width, "height": 800})
        faults += [f"{medium} at {width} px: {fault}" for fault in page.evaluate(_PAGE_FAULTS)]
    context.close()
    return faults + label_faults(browser, images_of(path.read_text(encoding="utf-8")))
