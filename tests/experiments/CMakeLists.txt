add_test(NAME Experiments
         COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/experiments_test.py)
set_tests_properties(Experiments PROPERTIES ENVIRONMENT REACHDB=$<TARGET_FILE:reachdb>)
