"""The `matbench` command."""
