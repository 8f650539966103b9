cmake_minimum_required(VERSION 3.25)
project(reachdb VERSION 0.1.0 LANGUAGES C CXX)

option(REACHDB_TESTS "Build the tests" OFF)
option(REACHDB_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(REACHDB_FUZZ "Build the libFuzzer programs, with those sanitizers. Needs Clang" OFF)

include(cmake/toolchain.cmake)
include(cmake/components.cmake)
include(cmake/archives.cmake)

find_package(absl REQUIRED)
find_package(fmt REQUIRED)
find_package(PkgConfig REQUIRED)

# In order of dependence: a component includes only those before it.
foreach(component base rules lang/path lang/datalog lang/sql formats store bdd engine provenance
                  cluster durable database server cli mpi)
  add_subdirectory(src/${component})
endforeach()

if(REACHDB_TESTS)
  add_subdirectory(tests)
elseif(REACHDB_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
