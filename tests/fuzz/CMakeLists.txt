# fuzz_target(NAME LIBRARY [SOURCE...]) makes NAME.cc a target of the replay test or, under
# REACHDB_FUZZ, the program fuzz_NAME. Where only a few files of LIBRARY are needed, the program
# is built from those SOURCEs and the Datalog front end, so that less is compiled with sanitizers.
macro(fuzz_target name library)
  list(APPEND fuzz_sources ${name}.cc)
  list(APPEND fuzz_libraries ${library})
  if(REACHDB_FUZZ)
    add_executable(fuzz_${name} ${name}.cc ${ARGN})
    target_compile_options(fuzz_${name} PRIVATE ${REACHDB_PRODUCT_OPTIMIZATION})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    if(${ARGC} GREATER 2)
      target_link_libraries(fuzz_${name} PRIVATE fuzz_harness reachdb_datalog)
    else()
      target_link_libraries(fuzz_${name} PRIVATE fuzz_harness ${library})
    endif()
  endif()
endmacro()

add_library(fuzz_harness OBJECT harness.cc)
target_include_directories(fuzz_harness PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(fuzz_harness PUBLIC reachdb_base)

set(src ${PROJECT_SOURCE_DIR}/src)
fuzz_target(datalog reachdb_datalog)
fuzz_target(sql reachdb_sql)
fuzz_target(path reachdb_path)
fuzz_target(proql reachdb_provenance ${src}/provenance/proql/parser.cc
            ${src}/provenance/proql/names.cc)
foreach(name updates table gml graphml dimacs)
  fuzz_target(${name} reachdb_formats)
endforeach()
fuzz_target(log reachdb_durable)
fuzz_target(wire reachdb_cluster ${src}/cluster/wire/messages.cc ${src}/cluster/wire/program.cc
            ${src}/cluster/transports/nats/frame.cc)

if(REACHDB_TESTS)
  reachdb_test(replay_test SOURCES replay_test.cc ${fuzz_sources}
               LINK fuzz_harness ${fuzz_libraries})
endif()
