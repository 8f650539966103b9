if(TARGET reachdb)
  add_test(NAME Examples COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/examples_test.py
                                 $<TARGET_FILE:reachdb>)
endif()
