foreach(suite language files updates)
  add_test(NAME Souffle.${suite} COMMAND Python3::Interpreter -B
                                         ${CMAKE_CURRENT_SOURCE_DIR}/${suite}_test.py)
  set_tests_properties(Souffle.${suite} PROPERTIES ENVIRONMENT REACHDB=$<TARGET_FILE:reachdb>)
endforeach()
