reachdb_test(rewrites_test
             SOURCES corridor_test.cc growing_end_test.cc mixtures_test.cc reordering_test.cc
                     shapes_test.cc twin_runs.cc ../oracle/referee.cc
             LINK oracle reachdb_database)
