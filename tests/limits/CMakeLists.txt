# The address sanitizer reserves more than any cap on memory allows.
if(NOT REACHDB_SANITIZE)
  reachdb_python_tests(Limits refusals memory server)
endif()
