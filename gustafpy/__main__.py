"""`python -m gustafpy`."""

from gustafpy.cli import main

main()
