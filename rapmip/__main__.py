import sys

from rapmip.cli import main

if __name__ == "__main__":
    sys.exit(main())
