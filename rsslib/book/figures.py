"""Matplotlib figures as captioned images and as sliders."""

import base64
import html
import io
import json
import sys
from collections.abc import Callable, Iterable
from typing import TypeVar

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from rsslib.book.text import escaped, publish

Value = TypeVar("Value")

# A published image should be small, and one that a browser draws for itself should be quick.
_FORMAT, _PACKING = (
    ("png", {"compress_level": 1}) if sys.platform == "emscripten" else ("webp", {"lossless": True})
)

# An inline handler needs no id or script tag, so it survives being copied or shown twice.
_SHOW_FRAME = (
    "const box = this.closest('.frame-slider'), frames = box.querySelectorAll('img');"
    "frames.forEach((img, i) => img.style.display = i == this.value ? 'block' : 'none');"
    "box.querySelector('output').value = this.ariaValueText = frames[this.value].dataset.value"
)


def figure(drawn: Figure, *, name: str, caption: str, alt: str, item: str | None = None) -> None:
    """Show a figure, numbered in the book, where ``[words](#name)`` links to it.

    The caption is plain text with ``$maths$``. `alt` describes the picture to a reader who
    cannot see it. The name of an `item` opens the caption in place of a title, since a figure's
    fonts lack most scripts.
    """
    if item is not None:
        drawn.axes[0].set_title("")
    image, caption = data_uri(drawn, dpi=170), " ".join(caption.split())
    opening = "" if item is None else f"“{' '.join(item.split())}”: "
    options = f"name: {name}\nalt: {json.dumps(alt, ensure_ascii=False)}"
    for_book = f"````{{figure}} {image}\n---\n{options}\n---\n{escaped(opening)}{caption}\n````"
    for_lab = (
        f'<figure id="{html.escape(name)}" style="max-width:46em;margin:0 auto">'
        f'<img src="{image}" alt="{html.escape(alt)}">'
        f"<figcaption>{html.escape(opening + caption)}</figcaption></figure>"
    )
    publish({"text/markdown": for_book, "text/html": for_lab})


def slider(
    draw: Callable[[Value], Figure], values: Iterable[Value], *, label: str, caption: str, alt: str
) -> None:
    """Show ``draw(value)`` for each value under a slider that needs no kernel or network.

    Every frame is stored in the page, so keep to a few dozen. The caption is plain text.
    """
    frames = [(html.escape(str(value)), data_uri(draw(value), dpi=120)) for value in values]
    if not frames:
        raise ValueError("values is empty: a slider needs at least one frame")
    label, first = html.escape(label), frames[0][0]
    images = "".join(
        f'<img src="{image}" alt="{html.escape(alt)} ({label}: {value})" data-value="{value}"'
        f' style="width:100%;display:{"none" if index else "block"}">'
        for index, (value, image) in enumerate(frames)
    )
    markup = (
        '<figure class="frame-slider" style="max-width:46em;margin:0 auto">'
        '<label style="display:flex;gap:1em;align-items:center;margin:0.5em 0">'
        f'{label} <input type="range" min="0" max="{len(frames) - 1}" value="0" autocomplete="off"'
        f' aria-valuetext="{first}" style="flex:1;min-width:0" oninput="{_SHOW_FRAME}">'
        f'<output style="min-width:3em">{first}</output></label>'
        f"{images}<figcaption>{html.escape(caption)}</figcaption></figure>"
    )
    publish({"text/html": markup})


def data_uri(drawn: Figure, dpi: int) -> str:
    """Encode the figure, and close it so that Jupyter does not show it a second time."""
    image = io.BytesIO()
    drawn.savefig(image, format=_FORMAT, dpi=dpi, pil_kwargs=_PACKING)
    plt.close(drawn)
    return f"data:image/{_FORMAT};base64," + base64.b64encode(image.getvalue()).decode()
