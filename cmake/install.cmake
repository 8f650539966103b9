# What `cmake --install` installs, in two components: `programs`, which is also the .deb, and
# `library`. A wheel has a component of its own, in python/CMakeLists.txt.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# The manual page, which the program writes from its own tables of options, and the completions.
function(reachdb_install_manual share component)
  set(page ${PROJECT_BINARY_DIR}/reachdb.1)
  install(CODE "execute_process(COMMAND [[$<TARGET_FILE:reachdb>]] manual OUTPUT_FILE [[${page}]]
                                COMMAND_ERROR_IS_FATAL ANY)" COMPONENT ${component})
  install(FILES ${page} DESTINATION ${share}/man/man1 COMPONENT ${component})
  set(scripts ${PROJECT_SOURCE_DIR}/packaging/completions)
  install(FILES ${scripts}/reachdb.bash DESTINATION ${share}/bash-completion/completions
          RENAME reachdb COMPONENT ${component})
  install(FILES ${scripts}/reachdb.zsh DESTINATION ${share}/zsh/vendor-completions
          RENAME _reachdb COMPONENT ${component})
endfunction()

# Installs `file`, or what it links to, as NAME.txt.
function(reachdb_install_notice name file folder component)
  if(NOT EXISTS "${file}")
    message(STATUS "No notice is installed for ${name}: there is no ${file}")
    return()
  endif()
  file(REAL_PATH ${file} file)
  install(FILES ${file} DESTINATION ${folder} RENAME ${name}.txt COMPONENT ${component})
endfunction()

# The notices come from the very packages that were built in, so they are of the right versions.
function(reachdb_install_notices folder component)
  foreach(line ${REACHDB_LIBRARIES})
    string(REGEX MATCH "^[^ ]+" package ${line})
    reachdb_install_notice(${package} /usr/share/doc/${package}/copyright ${folder} ${component})
  endforeach()
  # Debian's notices only refer to this one.
  reachdb_install_notice(Apache-2.0 /usr/share/common-licenses/Apache-2.0 ${folder} ${component})
  reachdb_install_notice(cytoscape ${PROJECT_BINARY_DIR}/web/node_modules/cytoscape/LICENSE ${folder}
                         ${component})
endfunction()

# Adds `target` to the list `result` and, if it is a component, all that it links.
function(reachdb_gather_links target result)
  if(target IN_LIST ${result})
    return()
  endif()
  list(APPEND ${result} ${target})
  if(target MATCHES "^reachdb_")
    get_target_property(links ${target} LINK_LIBRARIES)
    foreach(link ${links})
      reachdb_gather_links(${link} ${result})
    endforeach()
  endif()
  return(PROPAGATE ${result})
endfunction()

add_custom_target(reachdb_programs)
foreach(program reachdb reachdb-mpi)
  if(TARGET ${program})
    add_dependencies(reachdb_programs ${program})
  endif()
endforeach()
install(TARGETS reachdb COMPONENT programs)
if(TARGET reachdb-mpi)
  install(TARGETS reachdb-mpi COMPONENT programs OPTIONAL)
endif()
reachdb_install_manual(${CMAKE_INSTALL_DATADIR} programs)
reachdb_install_notices(${CMAKE_INSTALL_DOCDIR}/notices programs)
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT programs)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT programs)

add_library(reachdb::reachdb ALIAS reachdb_database)
set_target_properties(reachdb_database PROPERTIES EXPORT_NAME reachdb)
target_compile_features(reachdb_database INTERFACE cxx_std_20)

block()
  set(components)
  reachdb_gather_links(reachdb_database components)
  set(pkg_config_calls)
  foreach(link ${components})
    if(link MATCHES "^PkgConfig::(.*)")
      string(APPEND pkg_config_calls "pkg_check_modules(${CMAKE_MATCH_1} REQUIRED QUIET "
                                     "IMPORTED_TARGET ${${CMAKE_MATCH_1}_MODULE_NAME})\n")
    endif()
  endforeach()
  list(FILTER components INCLUDE REGEX "^reachdb_")

  set(config ${PROJECT_BINARY_DIR}/install/reachdb-config.cmake)
  configure_file(cmake/reachdb-config.cmake.in ${config} @ONLY)
  set(folder ${CMAKE_INSTALL_LIBDIR}/cmake/reachdb)
  set(version ${PROJECT_BINARY_DIR}/install/reachdb-config-version.cmake)
  write_basic_package_version_file(${version} COMPATIBILITY AnyNewerVersion)
  install(TARGETS ${components} EXPORT reachdb-targets
          ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}/reachdb COMPONENT library
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(DIRECTORY include/reachdb TYPE INCLUDE COMPONENT library)
  install(EXPORT reachdb-targets NAMESPACE reachdb:: DESTINATION ${folder} COMPONENT library)
  install(FILES ${config} ${version} DESTINATION ${folder} COMPONENT library)
endblock()
