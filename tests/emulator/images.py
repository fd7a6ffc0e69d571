"""The official MicroPython images, which are not part of the project."""

import hashlib
import os
from pathlib import Path

import pytest

IMAGES = {
    ("pico", "1.25.0"): (
        "RPI_PICO-20250415-v1.25.0.uf2",
        "e0c40eacf1afc550a6add74888c48bb981b28788a6d75a62a0e2444e997b9864",
    ),
    ("pico_w", "1.25.0"): (
        "RPI_PICO_W-20250415-v1.25.0.uf2",
        "d03ed810bacefd6aa2463d4826597d7f8db94710865d8bf67b3de66087507b10",
    ),
    ("pico_w", "1.26.1"): (
        "RPI_PICO_W-20250911-v1.26.1.uf2",
        "710eac1ba5dc10e2cbdf9e070d5b7c662962a57b0ebc4bb0202c87b40413ed85",
    ),
}


def official_image(board, *versions):
    """The first of ``versions`` that is in the folder PYRALOG_IMAGES. With none, the test is skipped.

    PYRALOG_RP2_UF2 may name the plain Pico's image instead.
    """
    folder, single = os.environ.get("PYRALOG_IMAGES"), os.environ.get("PYRALOG_RP2_UF2")
    for name, sha256 in (IMAGES[board, version] for version in versions):
        image = Path(single) if single and board == "pico" else Path(folder, name) if folder else None
        if image and image.is_file():
            assert hashlib.sha256(image.read_bytes()).hexdigest() == sha256, f"{image} is not {name}"
            return image
    names = " or ".join(IMAGES[board, version][0] for version in versions)
    pytest.skip(f"put {names} from micropython.org in a folder, and set PYRALOG_IMAGES to it")
