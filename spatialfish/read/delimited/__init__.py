"""Delimited text: finding its dialect, cutting it into parts, and parsing each part."""
