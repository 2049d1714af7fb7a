"""Small .nl files of our own, in text and in binary."""

import struct

# maximise 3x + 2y + 1 subject to x + y <= 4, x + 3y >= 3, x <= 3: the optimum is 12, at (3, 1).
BODY = "C0;n0;C1;n0;O0 1;n1;r;1 4;2 3;b;0 0 3;2 0;k1;2;J0 2;0 1;1 1;J1 2;0 1;1 3;G0 2;0 3;1 2"


def header(first="g3 1 1 0", sizes="2 2 1", entries="4 2", nonlinear="0 0 0", discrete="0 0 0 0 0", defined=0):
    lines = (first, f"{sizes} 0 0", "0 0", "0 0", nonlinear, "0 0 0 1", discrete, entries, "0 0", f"{defined} 0 0 0 0")
    return "".join(f"{line}\t# a comment\n" for line in lines).encode()


def text_nl(body=BODY, **parts):
    return header(**parts) + body.replace(";", "\n").encode() + b"\n"


def binary_nl(first="b3 1 1 0"):
    """The same model as BODY."""
    items = [("<cicd", b"C", 0, b"n", 0), ("<cich", b"C", 1, b"s", 0), ("<ciici", b"O", 0, 1, b"l", 1)]
    items += [("<ccdcd", b"r", b"1", 4, b"2", 3), ("<ccddcd", b"b", b"0", 0, 3, b"2", 0), ("<cii", b"k", 1, 2)]
    items += [
        ("<ciiidid", *row) for row in ((b"J", 0, 2, 0, 1, 1, 1), (b"J", 1, 2, 0, 1, 1, 3), (b"G", 0, 2, 0, 3, 1, 2))
    ]
    return header(first) + b"".join(struct.pack(*item) for item in items)
