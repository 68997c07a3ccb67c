"""The `trilane` command."""

import signal
import sys

from . import _native


def main() -> None:
    # The command has handlers of its own, which would call Python's too.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["trilane", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
