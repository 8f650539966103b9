# Each test builds a copy of the source. With this build's flags, ccache has all its objects.
if(REACHDB_PYTHON)
  set(strict OFF)
  if(CMAKE_COMPILE_WARNING_AS_ERROR)
    set(strict ON)
  endif()
  foreach(suite pip git wheel system sources)
    add_test(NAME Packaging.${suite} COMMAND Python::Interpreter -B -m pytest -q -s -p no:cacheprovider
                                             ${CMAKE_CURRENT_SOURCE_DIR}/${suite}_test.py)
    set_tests_properties(Packaging.${suite} PROPERTIES COST 30 ENVIRONMENT
                         "CXX=${CMAKE_CXX_COMPILER};STRICT=${strict};UNITY=${CMAKE_UNITY_BUILD}")
  endforeach()
endif()
