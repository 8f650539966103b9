# The server and its page are tested from outside, by web/tests. `make test` installs what they need.
if(NOT TARGET reachdb)
  return()
endif()

file(GLOB files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/web/tests/*.test.js)
if(REACHDB_SANITIZE)
  list(FILTER files EXCLUDE REGEX "/page[^/]*$")  # These send the server nothing new.
endif()
foreach(file ${files})
  cmake_path(GET file STEM name)
  add_test(NAME Server.${name} COMMAND node ${file})
  set_tests_properties(Server.${name} PROPERTIES ENVIRONMENT REACHDB=$<TARGET_FILE:reachdb>)
endforeach()
