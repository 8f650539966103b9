find_package(SQLite3 REQUIRED)
reachdb_test(sql_results_test SOURCES random_query.cc results_test.cc sqlite_test.cc
             LINK reachdb_database SQLite::SQLite3)
