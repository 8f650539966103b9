reachdb_python_tests(Souffle language files updates)
