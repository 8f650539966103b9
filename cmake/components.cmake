# One folder of src/ is one static library, and its *_test.cc files are one test program.

if(REACHDB_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
  include(GoogleTest)
endif()

# reachdb_test(NAME SOURCES file... LINK target...) builds NAME and registers its tests.
function(reachdb_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LINK" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE ${ARG_LINK} GTest::gmock GTest::gtest_main)
  target_compile_definitions(${name} PRIVATE REACHDB_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES)
endfunction()

# reachdb_python_tests(PREFIX suite...) registers each suite_test.py of this folder as PREFIX.suite.
# It finds the program in the variable REACHDB.
function(reachdb_python_tests prefix)
  foreach(suite ${ARGN})
    add_test(NAME ${prefix}.${suite}
             COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${suite}_test.py)
    set_tests_properties(${prefix}.${suite} PROPERTIES ENVIRONMENT REACHDB=$<TARGET_FILE:reachdb>)
  endforeach()
endfunction()

# reachdb_component(NAME [LINK target...] [TEST_LINK target...]) builds this folder as
# reachdb_NAME, and its tests as NAME_test.
function(reachdb_component name)
  cmake_parse_arguments(ARG "" "" "LINK;TEST_LINK" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
  set(tests ${sources})
  list(FILTER tests INCLUDE REGEX "_test\\.cc$")
  list(FILTER sources EXCLUDE REGEX "(_test|/main)\\.cc$")

  add_library(reachdb_${name} STATIC ${sources})
  target_include_directories(reachdb_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
  target_compile_options(reachdb_${name} PRIVATE ${REACHDB_PRODUCT_OPTIMIZATION})
  target_link_libraries(reachdb_${name} PUBLIC ${ARG_LINK})

  if(REACHDB_TESTS AND tests)
    reachdb_test(${name}_test SOURCES ${tests} LINK reachdb_${name} ${ARG_TEST_LINK})
  endif()
endfunction()
