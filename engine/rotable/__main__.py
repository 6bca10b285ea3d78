"""`python -m rotable` is the `rotable` command."""

from rotable.cli.commands import main

if __name__ == "__main__":
    main()
