if(TARGET reachdb)
  foreach(suite command_test random_test)
    add_test(NAME Path.${suite}
             COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${suite}.py)
    set_tests_properties(Path.${suite} PROPERTIES ENVIRONMENT REACHDB=$<TARGET_FILE:reachdb>)
  endforeach()
endif()
