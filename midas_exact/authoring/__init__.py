"""For exam authors: whether an exercise is well posed, and variants of it."""
