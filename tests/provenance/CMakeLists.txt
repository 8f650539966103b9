reachdb_test(why_test SOURCES proof_test.cc examples_test.cc LINK oracle reachdb_database)
add_subdirectory(proql)
