"""Opening users' files safely, and writing whole files or nothing."""

import codecs
import os
import re
import secrets
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from ..models.errors import InputError, brief, listed, offer, warn

MAX_BYTES = 2**30
MAX_ROWS = 5_000_000

_SPLIT = "Split it into smaller files."
_NOT_TEXT = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "is compressed. Unpack it first.",
    rb"%PDF-": "is a PDF document. Export the table as CSV or xlsx instead.",
    rb"\x89PNG|\xff\xd8\xff": "is a picture, not text. Export the table as CSV or xlsx instead.",
    rb"SQLite format 3\0": "is an SQLite database. Export the table as CSV.",
    rb"ARROW1\0": "is an Arrow or Feather file. Save it as Parquet.",
}
"""The first bytes of files that are given by mistake, and what the user is told."""
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class KeptElsewhereError(InputError):
    """An output could not be replaced, and was written under another name."""


def input_path(path: Any, max_bytes: int = MAX_BYTES) -> Path:
    """Returns a user's path as a `Path`. Raises unless the file can be opened and is within `max_bytes`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is {brief(path)}. Give a file's path.")
    file = Path(path)
    try:
        with file.open("rb"):
            check_size(file, file.stat().st_size, max_bytes)
    except PermissionError:
        cure = "Close it if another program has it open, or ask for the right to read it."
        raise InputError(f"Cannot read {file}: permission is denied. {cure}") from None
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from None
    return file


def check_size(path: Path, size: int, limit: int, unit: str = "bytes", cure: str = _SPLIT) -> None:
    """Raises if a file's `size`, counted in `unit`, is over the limit."""
    if size > limit:
        raise InputError(f"{path} holds {size:,} {unit}; the limit is {limit:,}. {cure}")


def read_text(path: Path, encoding: str | None = None) -> str:
    """Returns the text of a file.

    A byte-order mark decides the encoding, and otherwise `encoding` does. Without either, the file is read as
    UTF-16 if it has many zero bytes, else as UTF-8, else as Windows-1252 with a warning.
    """
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)  # a pipe or a device has no size to check beforehand
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} holds more than the limit of {MAX_BYTES:,} bytes. {_SPLIT}")
    for start, reason in _NOT_TEXT.items():
        if re.match(start, raw):
            raise InputError(f"{path} {reason}")
    marked = next((codec for mark, codec in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)
    codec = marked or encoding
    if codec is None and raw[:400].count(0) > len(raw[:400]) / 4:
        codec = "utf-16-be" if raw[:400:2].count(0) > raw[1:400:2].count(0) else "utf-16-le"
    try:
        try:
            text = raw.decode(codec or "utf-8")
        except UnicodeDecodeError:
            if codec:
                raise
            text = _decode_windows_1252(raw)
            if "\0" not in text:
                message = f"{path} has text that is not UTF-8, which was read as Windows-1252. "
                message += f"If names look wrong, use {offer('encoding')}."
                warn(message)
    except UnicodeError:
        if marked:  # naming one would not help, since the mark overrides it
            raise InputError(
                f"{path} is marked as {marked.removesuffix('-sig').upper()}, but not all of it is. It may be "
                "cut short, or joined from files in different encodings. Export it again."
            ) from None
        raise InputError(
            f"{path} is not text in {codec or 'UTF-8 or Windows-1252'}. "
            f"Name its code page with {offer('encoding')} (such as cp1250 or cp932), or save it as UTF-8."
        ) from None
    except LookupError:
        message = f"encoding is {brief(encoding)}. Give a code page such as cp1250 or utf-8."
        raise InputError(message) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if 0 < text.count("\0") < len(text) / 100 and not re.search("[\x01-\x08]", text):
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path} has a NUL character in line {line:,}. Remove it, or export the file again.")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as CSV, xlsx, Parquet, TOML or JSON.")
    return text


def _decode_windows_1252(raw: bytes) -> str:
    """Decodes all as Windows-1252, or only the stray bytes if the file is otherwise UTF-8."""
    text = raw.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if 2 * len(stray.findall(text)) >= len(re.findall(r"[^\x00-\x7f]", text)):
        return raw.decode("cp1252")
    return stray.sub(lambda match: match[0].encode("utf-8", "surrogateescape").decode("cp1252"), text)


def format_of(path: str | os.PathLike[str], formats: tuple[str, ...]) -> str:
    """Returns the suffix of a file that is to be written. Raises unless it is one of `formats`."""
    suffix = Path(path).suffix.lower()
    if suffix not in formats:
        raise InputError(f"Cannot tell the format of {path}. End its name in one of: {', '.join(formats)}.")
    return suffix


def check_output(path: str | os.PathLike[str], *sources: object) -> Path:
    """Raises, before any work is done, if an output could not be written or is a file among the `sources`."""
    target = Path(path)
    for source in (one for given in sources for one in (given if isinstance(given, list) else [given])):
        is_file = isinstance(source, str | os.PathLike) and Path(source).exists()
        if is_file and target.exists() and target.samefile(str(source)):
            raise InputError(f"The output {target} is the input file. Choose another name.")
    _check_name(target)
    try:
        tempfile.TemporaryFile(dir=target.resolve().parent).close()
        if target.exists():
            target.open("r+b").close()  # Windows refuses this while Excel has the file open
    except OSError as error:
        raise _cannot_write(path, error) from None
    return target


def _check_name(path: str | os.PathLike[str]) -> Path:
    target = Path(path)
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise InputError(f"Cannot write {target}. Give the name of an ordinary file in a folder that exists.")
    return target


def _cannot_write(path: object, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror or error}. Close it, or choose another name.")


_waiting: ContextVar[tuple[ExitStack, dict[Path, Path]] | None] = ContextVar("outputs", default=None)


@contextmanager
def written_together() -> Iterator[None]:
    """The files of this block's `atomic_write`s all take their places at its end, or else none does.

    If one can no longer be replaced, they are all kept under other names, which the error gives.
    """
    if _waiting.get():
        yield
        return
    scratches: dict[Path, Path] = {}
    with ExitStack() as cleanup:
        token = _waiting.set((cleanup, scratches))
        try:
            yield
        finally:
            _waiting.reset(token)
        with _uninterrupted():
            _put_in_place(scratches)


def _put_in_place(scratches: dict[Path, Path]) -> None:
    target = None
    try:
        for target in filter(Path.exists, scratches):
            target.open("r+b").close()
            scratches[target].chmod(target.stat().st_mode)
        for target, scratch in scratches.items():
            scratch.replace(target)
    except OSError as error:
        mark = secrets.token_hex(2)
        left = {path: scratch for path, scratch in scratches.items() if scratch.exists()}
        kept = [scratch.rename(path.with_stem(f"{path.stem}-{mark}")) for path, scratch in left.items()]
        raise KeptElsewhereError(
            f"{_cannot_write(target, error)} The result is kept in {listed(kept, 12)}."
        ) from None


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a scratch file beside `path`, which takes its place only if the block succeeds."""
    target = _check_name(path).resolve()
    scratch = target.with_name(f".lotship-{secrets.token_hex(4)}{target.suffix}")
    with written_together():
        cleanup, scratches = _waiting.get() or (ExitStack(), {})
        cleanup.callback(scratch.unlink, missing_ok=True)
        scratches[target] = scratch
        cleanup.enter_context(_removed_if_killed(scratches))
        try:
            yield scratch
        except OSError as error:
            raise _cannot_write(path, error) from None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Holds back Ctrl-C and `kill` until the block ends."""
    held: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [
        one for one in (signal.SIGINT, signal.SIGTERM) if is_main and signal.getsignal(one) is not None
    ]
    handlers = {number: signal.signal(number, lambda number, _: held.append(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in held[:1]:
            signal.raise_signal(caught)


@contextmanager
def _removed_if_killed(scratches: dict[Path, Path]) -> Iterator[None]:
    """Removes the scratch files on `kill` or a closed terminal, which end Python without any `finally`."""

    def remove(number: int, _: object) -> None:
        for scratch in scratches.values():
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
