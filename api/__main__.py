"""`python -m lotship` is the `lotship` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
