"""The experiments of the papers that reachdb comes from."""
