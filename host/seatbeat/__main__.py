"""`python -m seatbeat`."""

from seatbeat.cli import main

if __name__ == "__main__":
    main()
