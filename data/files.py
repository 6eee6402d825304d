"""Opening users' files safely, and writing whole files or nothing."""

import codecs
import os
import re
import secrets
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..models.errors import InputError, brief, warn

MAX_BYTES = 2**30
MAX_ROWS = 5_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def input_path(path: Any, most_bytes: int = MAX_BYTES) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is {brief(path)}. Give a file's path.")
    file = Path(path)
    try:
        with file.open("rb"):
            check_size(file, file.stat().st_size, most_bytes)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from None
    return file


def check_size(path: Path, size: int, most: int, unit: str = "bytes") -> None:
    if size > most:
        raise InputError(f"{path} holds {size:,} {unit}; the limit is {most:,}. Split it into smaller files.")


def read_text(path: Path, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, else `encoding`, else as UTF-8, else as Windows-1252 with a warning."""
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)  # a pipe or a device has no size to check beforehand
    check_size(path, len(raw), MAX_BYTES)
    codec = next((codec for mark, codec in _MARKS if raw.startswith(mark)), encoding)
    if codec is None and raw[:400].count(0) > len(raw[:400]) / 4:
        codec = "utf-16-be" if raw[:400:2].count(0) > raw[1:400:2].count(0) else "utf-16-le"
    try:
        try:
            text = raw.decode(codec or "utf-8")
        except UnicodeDecodeError:
            if codec:
                raise
            text = _as_windows(raw)
            if "\0" not in text:
                message = f"{path} has text that is not UTF-8, which was read as Windows-1252. "
                message += "If names look wrong, use --encoding."
                warn(message)
    except UnicodeError:
        raise InputError(
            f"{path} is not text in {codec or 'UTF-8 or Windows-1252'}. "
            "Name its code page with --encoding (such as cp1250 or cp932), or save it as UTF-8."
        ) from None
    except LookupError:
        raise InputError(
            f"encoding is {brief(encoding)}. Give a code page such as cp1250 or utf-8."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as CSV, xlsx, Parquet, TOML or JSON.")
    return text


def _as_windows(raw: bytes) -> str:
    """Windows-1252 throughout, unless the file is UTF-8 but for a few stray bytes."""
    text = raw.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if 2 * len(stray.findall(text)) >= len(re.findall(r"[^\x00-\x7f]", text)):
        return raw.decode("cp1252")
    return stray.sub(lambda match: match[0].encode("utf-8", "surrogateescape").decode("cp1252"), text)


def format_of(path: str | os.PathLike[str], formats: tuple[str, ...]) -> str:
    """The suffix of a file to be written."""
    suffix = Path(path).suffix.lower()
    if suffix not in formats:
        raise InputError(f"Cannot tell the format of {path}. End its name in one of: {', '.join(formats)}.")
    return suffix


def check_output(path: str | os.PathLike[str], source: str | os.PathLike[str] | None = None) -> Path:
    """Refuse early an output that could not be written, or that is the input."""
    target = Path(path)
    if source is not None and target.exists() and Path(source).exists() and target.samefile(source):
        raise InputError(f"The output {target} is the input file. Choose another name.")
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise InputError(f"Cannot write {target}. Give the name of an ordinary file in a folder that exists.")
    return target


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a scratch file beside `path`, which takes its place only if the block succeeds."""
    target = check_output(path).resolve()
    scratch = target.with_name(f".lotship-{secrets.token_hex(4)}{target.suffix}")
    try:
        with _removed_if_killed(scratch):
            yield scratch
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Close it, or choose another name."
        ) from None
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def _removed_if_killed(scratch: Path) -> Iterator[None]:
    """`kill` and a closed terminal end Python without running any `finally`."""

    def remove(number: int, _: object) -> None:
        scratch.unlink(missing_ok=True)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    is_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if is_main and hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, remove)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
