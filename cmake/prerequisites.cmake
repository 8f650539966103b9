# Names all that is missing at once, with the command that installs it.

function(reachdb_lack)
  list(JOIN ARGN " " packages)
  message(FATAL_ERROR "reachdb needs system packages that are missing. On Debian or Ubuntu, run\n"
                      "  sudo apt-get install ${packages}\n"
                      "docs/install.md names the libraries, for other systems.")
endfunction()

set(REACHDB_LIBRARY_TABLE ${CMAKE_CURRENT_LIST_DIR}/../packaging/libraries.txt)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${REACHDB_LIBRARY_TABLE})
file(STRINGS ${REACHDB_LIBRARY_TABLE} REACHDB_LIBRARIES REGEX "^[a-z]")

# For before project(), which stops with a message of its own.
function(reachdb_check_compiler)
  find_program(compiler NAMES c++ g++ clang++ NO_CACHE)
  if(NOT compiler AND NOT CMAKE_CXX_COMPILER AND NOT CMAKE_TOOLCHAIN_FILE AND NOT DEFINED ENV{CXX})
    reachdb_check_libraries(g++)
  endif()
endfunction()

# The arguments are packages already known to be missing.
function(reachdb_check_libraries)
  set(missing ${ARGN})
  find_program(pkg_config NAMES pkg-config pkgconf NO_CACHE)
  if(NOT pkg_config)
    list(APPEND missing pkgconf)
  endif()
  foreach(line ${REACHDB_LIBRARIES})
    string(REGEX MATCH "^([^ ]+) +([^ ]+)" _ ${line})
    set(package ${CMAKE_MATCH_1})
    set(header ${CMAKE_MATCH_2})
    unset(folder)
    find_path(folder ${header} PATHS /usr/include NO_CACHE)
    if(NOT folder AND NOT header STREQUAL "-")
      list(APPEND missing ${package})
    endif()
  endforeach()
  if(missing)
    reachdb_lack(${missing})
  endif()
endfunction()
