"""Prints the job that python-escpos makes for the label of examples/label.m."""

import contextlib
import sys

from escpos.printer import Dummy
from PIL import Image, ImageOps

printer = Dummy()
picture = ImageOps.invert(
    Image.frombytes("1", (128, 16), bytes(range(256))).convert("L")
)
with contextlib.redirect_stdout(sys.stderr):
    printer.image(picture)
    printer.cut(feed=False)
sys.stdout.buffer.write(printer.output)
