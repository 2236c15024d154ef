"""The commands of tools/run.py. Only the standard library is imported here."""
