"""The `optimise` command."""
