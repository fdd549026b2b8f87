"""Checks of Repolar's claims against public recordings. See README.md in this folder."""
