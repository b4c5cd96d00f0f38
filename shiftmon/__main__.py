import sys

from shiftmon.cli.main import main

sys.exit(main())
