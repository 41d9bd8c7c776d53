"""`python -m sim`: hands over to the command line."""

from slowramp.__main__ import main

if __name__ == "__main__":
    main()
