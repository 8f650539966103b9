reachdb_test(proql_test SOURCES live_test.cc LINK reachdb_database)

foreach(suite language random)
  add_test(NAME Proql.${suite} COMMAND Python3::Interpreter -B
                                       ${CMAKE_CURRENT_SOURCE_DIR}/${suite}_test.py)
  set_tests_properties(Proql.${suite} PROPERTIES ENVIRONMENT REACHDB=$<TARGET_FILE:reachdb>)
endforeach()
