"""Writes the upgrade script of the version in the making; see versions/README.md."""
