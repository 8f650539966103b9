reachdb_python_tests(Path command random)
