#!/usr/bin/env python
import sys

from shiftmon.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["manage", *sys.argv[1:]]))
