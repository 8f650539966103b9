reachdb_component(database
                  LINK reachdb_datalog reachdb_sql reachdb_path reachdb_formats reachdb_provenance
                       reachdb_cluster reachdb_durable)
target_compile_definitions(reachdb_database PRIVATE REACHDB_VERSION="${PROJECT_VERSION}")

# Keeps Boost.Geometry out of the rebuilds of everything else here.
set_source_files_properties(path_nearest.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Boost 1.74 casts -1 to an enumeration, which Clang 16 and later refuse by default.
set_source_files_properties(path_nearest.cc PROPERTIES COMPILE_OPTIONS
                            $<$<CXX_COMPILER_ID:Clang>:-Wno-enum-constexpr-conversion>)

# Copies the first block of docs/api.md that is fenced as `language` to the file `path`.
function(extract_api_block language path)
  set(page ${PROJECT_SOURCE_DIR}/docs/api.md)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
  file(READ ${page} text)
  string(REGEX MATCH "```${language}\n(.*)" rest "${text}")
  string(FIND "${CMAKE_MATCH_1}" "```" end)
  string(SUBSTRING "${CMAKE_MATCH_1}" 0 ${end} block)
  file(CONFIGURE OUTPUT ${path} CONTENT "@block@" @ONLY)
endfunction()

if(REACHDB_TESTS)
  extract_api_block(cpp api_example.cc)
  extract_api_block(text api_example.txt)
  add_executable(api_example ${CMAKE_CURRENT_BINARY_DIR}/api_example.cc)
  target_link_libraries(api_example PRIVATE reachdb_database)
  set_target_properties(api_example PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  add_test(NAME ApiExample.PrintsWhatThePageSays
           COMMAND bash -o pipefail -c "\"$0\" | diff api_example.txt -" $<TARGET_FILE:api_example>)
endif()
