# The package reachdb. A build lays it out in its folder python/, ready for PYTHONPATH.

find_package(Python 3.11 COMPONENTS Interpreter Development.Module GLOBAL)
if(NOT Python_FOUND)
  reachdb_lack(python3-dev)
endif()

# pip puts nanobind in a new place for each build. From a copy, ccache sees the same files each time.
execute_process(COMMAND ${Python_EXECUTABLE} -c "import nanobind; print(*nanobind.__path__, end='')"
                OUTPUT_VARIABLE nanobind_package COMMAND_ERROR_IS_FATAL ANY)
file(COPY ${nanobind_package} DESTINATION ${CMAKE_CURRENT_BINARY_DIR}/tools PATTERN *.py* EXCLUDE)
include(${CMAKE_CURRENT_BINARY_DIR}/tools/nanobind/cmake/nanobind-config.cmake)

set(package ${CMAKE_CURRENT_BINARY_DIR}/reachdb)
file(GLOB sources CONFIGURE_DEPENDS native/*.cc)
nanobind_add_module(reachdb_python NB_SUPPRESS_WARNINGS ${sources})
target_compile_options(reachdb_python PRIVATE ${REACHDB_PRODUCT_OPTIMIZATION})
target_compile_options(nanobind-static PRIVATE -O1 -w)
target_link_libraries(reachdb_python PRIVATE reachdb_database reachdb_formats)
# Another module in the process may have its own copy of PostgreSQL's parser.
target_link_options(reachdb_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(reachdb_python PROPERTIES OUTPUT_NAME _native
                                                LIBRARY_OUTPUT_DIRECTORY ${package})

file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/reachdb
     reachdb/*.py reachdb/*.pyi reachdb/py.typed)
file(MAKE_DIRECTORY ${package}/bin)
foreach(module ${modules})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/reachdb/${module} ${package}/${module} SYMBOLIC)
endforeach()
file(CREATE_LINK ${PROJECT_BINARY_DIR}/reachdb ${package}/bin/reachdb SYMBOLIC)

if(SKBUILD)
  install(TARGETS reachdb_python DESTINATION reachdb COMPONENT wheel)
  install(TARGETS reachdb DESTINATION reachdb/bin COMPONENT wheel)
  reachdb_install_manual(${SKBUILD_DATA_DIR}/share wheel)

  set(notices ${SKBUILD_METADATA_DIR}/licenses)
  reachdb_install_notices(${notices} wheel)
  file(GLOB licence ${nanobind_package}-*.dist-info/licenses/LICENSE)
  reachdb_install_notice(nanobind "${licence}" ${notices} wheel)
  # nanobind brings robin-map, whose only notice is the comment that opens its headers.
  file(READ ${nanobind_package}/ext/robin_map/include/tsl/robin_map.h header)
  string(FIND "${header}" "#ifndef" end)
  string(SUBSTRING "${header}" 0 ${end} comment)
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/robin-map.txt "${comment}")
  reachdb_install_notice(robin-map ${CMAKE_CURRENT_BINARY_DIR}/robin-map.txt ${notices} wheel)
endif()

if(REACHDB_TESTS)
  add_test(NAME Python COMMAND Python::Interpreter -B -m pytest -q -p no:cacheprovider
                               ${CMAKE_CURRENT_SOURCE_DIR}/tests)
  set_tests_properties(Python PROPERTIES ENVIRONMENT PYTHONPATH=${CMAKE_CURRENT_BINARY_DIR})
endif()
