"""The command line. It parses, calls and prints, and holds no logic."""
