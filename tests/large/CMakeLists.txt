reachdb_test(large_test SOURCES large_test.cc LINK reachdb_database)
