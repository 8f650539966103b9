# fuzz_target(NAME LIBRARY) makes NAME.cc a target of the replay test or, under REACHDB_FUZZ, the
# program fuzz_NAME.
macro(fuzz_target name library)
  list(APPEND fuzz_sources ${name}.cc)
  list(APPEND fuzz_libraries ${library})
  if(REACHDB_FUZZ)
    add_executable(fuzz_${name} ${name}.cc)
    target_compile_options(fuzz_${name} PRIVATE ${REACHDB_PRODUCT_OPTIMIZATION})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    target_link_libraries(fuzz_${name} PRIVATE fuzz_harness ${library})
  endif()
endmacro()

add_library(fuzz_harness OBJECT harness.cc)
target_include_directories(fuzz_harness PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(fuzz_harness PUBLIC reachdb_base)

fuzz_target(datalog reachdb_datalog)
fuzz_target(sql reachdb_sql)
fuzz_target(path reachdb_path)
fuzz_target(proql reachdb_provenance)
foreach(name updates table gml graphml dimacs)
  fuzz_target(${name} reachdb_formats)
endforeach()
fuzz_target(log reachdb_durable)
fuzz_target(wire reachdb_cluster)

if(REACHDB_TESTS)
  reachdb_test(replay_test SOURCES replay_test.cc ${fuzz_sources}
               LINK fuzz_harness ${fuzz_libraries})
endif()
