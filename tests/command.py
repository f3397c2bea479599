"""The command line, in this process."""

from netadjust.__main__ import Terminal, execute


def main(arguments):
    return execute(arguments, Terminal())
