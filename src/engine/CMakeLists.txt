find_package(Threads REQUIRED)

reachdb_component(engine LINK reachdb_rules reachdb_store reachdb_bdd absl::function_ref
                              absl::inlined_vector Threads::Threads)

# In a file this large GCC's usual allowance for inlining runs out before it reaches the hot loops.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  target_compile_options(reachdb_engine PRIVATE --param=inline-unit-growth=150)
endif()
