reachdb_test(why_test SOURCES proof_test.cc chances_test.cc examples_test.cc
             LINK oracle reachdb_database reachdb_provenance)
add_subdirectory(proql)
reachdb_test(logic_test SOURCES logic/circuit_test.cc logic/narrow_test.cc
                                logic/reliability_test.cc
             LINK reachdb_database reachdb_provenance)
