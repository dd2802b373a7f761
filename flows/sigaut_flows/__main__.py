"""`python -m sigaut_flows` is the `sigaut` command."""

from sigaut_flows.cli import main

main()
