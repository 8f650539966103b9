pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)

reachdb_component(cluster LINK PkgConfig::XXHASH reachdb_engine reachdb_formats ${CMAKE_DL_LIBS}
                  TEST_LINK reachdb_datalog reachdb_sql)

find_package(Threads REQUIRED)
target_link_libraries(reachdb_cluster PUBLIC Threads::Threads)

set(definitions REACHDB_VERSION="${PROJECT_VERSION}")
# NATS is optional. Its library is loaded by name at run time, so only its header is built in.
pkg_check_modules(NATS QUIET libnats)
if(NATS_FOUND)
  string(REGEX MATCH "^[0-9]+\\.[0-9]+" nats_interface ${NATS_VERSION})
  list(APPEND definitions REACHDB_NATS_LIBRARY="libnats.so.${nats_interface}")
  target_include_directories(reachdb_cluster SYSTEM PRIVATE ${NATS_INCLUDE_DIRS})
endif()
target_compile_definitions(reachdb_cluster PRIVATE ${definitions})
