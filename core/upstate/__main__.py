"""`python -m upstate` is the command `upstate`."""

from upstate.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
