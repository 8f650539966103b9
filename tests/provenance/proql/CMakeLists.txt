reachdb_test(proql_test SOURCES live_test.cc LINK reachdb_database)

reachdb_python_tests(Proql language random)
