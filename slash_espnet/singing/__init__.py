"""From a contour to notes, and from notes to a corrected take. It needs only NumPy."""
