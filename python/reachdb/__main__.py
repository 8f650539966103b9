"""`python -m reachdb` is the command `reachdb`."""

from ._command import main

main()
