"""Checks of an installation against independent solutions."""
