"""The command line: it only loads, calls and saves."""
