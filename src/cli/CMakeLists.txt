pkg_check_modules(libedit REQUIRED IMPORTED_TARGET libedit)

reachdb_component(cli LINK PkgConfig::libedit reachdb_database reachdb_formats reachdb_server)

add_executable(reachdb main.cc)
target_link_libraries(reachdb PRIVATE reachdb_cli)
target_compile_options(reachdb PRIVATE ${REACHDB_PRODUCT_OPTIMIZATION})
reachdb_prefer_archives(reachdb)

if(TARGET cli_test)
  add_dependencies(cli_test reachdb)
  target_compile_definitions(cli_test PRIVATE REACHDB_BINARY_DIR="$<TARGET_FILE_DIR:reachdb>")
endif()
