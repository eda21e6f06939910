"""Delimited text: finding its separator, cutting it into parts, and parsing each part."""

from spatialfish.read.delimited.opening import open_delimited
from spatialfish.read.delimited.parts import sample_lines, text_parts

__all__ = ["open_delimited", "sample_lines", "text_parts"]
