"""`python -m railenv`."""

from railenv.cli.root import main

if __name__ == "__main__":
    main(prog_name="railenv")
