"""The command line: arguments, progress and messages, and no science."""
