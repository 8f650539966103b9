cmake_minimum_required(VERSION 3.25)
include(cmake/prerequisites.cmake)
reachdb_check_compiler()
project(reachdb VERSION 0.1.0 LANGUAGES C CXX)
reachdb_check_libraries()

option(REACHDB_TESTS "Build the tests" OFF)
option(REACHDB_PYTHON "Build the Python module, with the nanobind of Python_EXECUTABLE" OFF)
option(REACHDB_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(REACHDB_RACES "Build with the thread sanitizer" OFF)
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

include(cmake/install.cmake)

if(REACHDB_PYTHON)
  add_subdirectory(python)
endif()

if(PROJECT_IS_TOP_LEVEL AND EXISTS ${PROJECT_SOURCE_DIR}/bench/commits)
  add_subdirectory(bench/commits)
endif()

if(REACHDB_TESTS)
  add_subdirectory(tests)
elseif(REACHDB_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
