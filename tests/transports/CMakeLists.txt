foreach(suite simulator_test switches_test nats_test mpi_test)
  add_test(NAME Transports.${suite}
           COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${suite}.py)
  set_tests_properties(Transports.${suite} PROPERTIES ENVIRONMENT REACHDB=$<TARGET_FILE:reachdb>)
endforeach()
