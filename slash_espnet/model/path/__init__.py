"""Choosing one voice's pitch over the whole recording, which is ours and not the paper's."""
