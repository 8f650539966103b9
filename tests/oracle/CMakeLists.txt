# The naive evaluator sees none of the product's headers. It is optimised, as it is where these
# tests spend their time.
add_library(oracle STATIC datum.cc evaluator.cc syntax.cc)
target_compile_options(oracle PRIVATE -O1)

if(TARGET reachdb_database)
  reachdb_test(oracle_test
               SOURCES evaluator_test.cc property_test.cc random_program.cc referee.cc scenarios.cc
                       trial.cc
               LINK oracle reachdb_database)
endif()
