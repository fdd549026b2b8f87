"""The release. It stands in the source because an editable install's metadata can be stale."""

VERSION = "0.3.0"
