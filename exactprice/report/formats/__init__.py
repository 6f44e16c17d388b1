"""Thin renderers of one `Document`. Each escapes people's text in its own way."""
