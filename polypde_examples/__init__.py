"""Worked examples. List them with ``python -m polypde_examples``."""
