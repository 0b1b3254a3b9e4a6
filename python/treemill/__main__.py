"""The `treemill` command: the same program as cargo builds."""

import signal
import sys

from treemill._treemill import run_command_line


def main() -> int:
    # Python's handler would only set a flag, which nothing looks at until the program is done.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command_line(["treemill", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
