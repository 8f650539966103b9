# These tests spend their time in the naive evaluator. All of the folder is optimised, since the
# linker would otherwise give the evaluator unoptimised copies of the standard containers.
add_compile_options(-O1)

# This library cannot see the product's headers.
add_library(oracle STATIC datum.cc evaluator.cc random_program.cc scenarios.cc syntax.cc trial.cc)
target_compile_options(oracle PRIVATE -fno-sanitize=all)

if(TARGET reachdb_database)
  reachdb_test(oracle_test SOURCES evaluator_test.cc property_test.cc referee.cc simulation_test.cc
               LINK oracle reachdb_database)
endif()
