# bench/run builds this when it needs it.
find_package(SQLite3 REQUIRED)

add_executable(commit_bench EXCLUDE_FROM_ALL commits.cc)
target_compile_options(commit_bench PRIVATE ${REACHDB_PRODUCT_OPTIMIZATION})
target_link_libraries(commit_bench PRIVATE reachdb_database SQLite::SQLite3)
