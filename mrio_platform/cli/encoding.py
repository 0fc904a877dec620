"""Names and labels beyond ASCII, whatever the locale."""

import io
import os
import sys


def prefer_utf8() -> None:
    if not isinstance(sys.stdout, io.TextIOWrapper):
        return  # another program has called us, and takes the text
    if sys.getfilesystemencoding() == "ascii":  # a folder with an accent could not be opened
        command = [sys.executable, "-X", "utf8", *sys.orig_argv[1:]]
        os.execve(sys.executable, command, {**os.environ, "PYTHONUTF8": "1"})
    # A terminal shows what its code page has. A file or a pipe gets every label whole.
    encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
    sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")


def unspellable(error: UnicodeEncodeError) -> str:
    return (
        f"{error.object!a} cannot be written in {error.encoding}. Rename it, or set PYTHONUTF8=1."
    )
