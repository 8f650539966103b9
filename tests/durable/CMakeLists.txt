reachdb_test(durable_test
             SOURCES simulated_disk.cc crash_test.cc file_test.cc revision_test.cc sharing_test.cc
             LINK reachdb_database)

if(TARGET reachdb)
  foreach(suite storage_test shell_test)
    add_test(NAME Durable.${suite}
             COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${suite}.py)
    set_tests_properties(Durable.${suite} PROPERTIES ENVIRONMENT REACHDB=$<TARGET_FILE:reachdb>)
  endforeach()
endif()
