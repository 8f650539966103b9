# The library reachdb_assets: the page, Cytoscape.js and openapi.json, as C++ data.

set(REACHDB_CYTOSCAPE "" CACHE FILEPATH "cytoscape.esm.min.mjs, in place of the one that npm fetches")

# Sets `result` to the locked Cytoscape.js, or to nothing. The build goes on without it, and the page
# then says that it cannot draw.
function(reachdb_fetch_cytoscape web result)
  set(folder ${PROJECT_BINARY_DIR}/web)
  set(library ${folder}/node_modules/cytoscape/dist/cytoscape.esm.min.mjs)
  file(SHA256 ${web}/package-lock.json lock)
  find_program(npm npm NO_CACHE)
  if(npm AND NOT (EXISTS ${library} AND EXISTS ${folder}/node_modules/${lock}))
    file(COPY ${web}/package.json ${web}/package-lock.json DESTINATION ${folder})
    execute_process(
      COMMAND ${npm} ci --omit=dev --ignore-scripts --no-audit --no-fund --prefer-offline
              --fetch-retries=0 --loglevel=error
      WORKING_DIRECTORY ${folder} TIMEOUT 60 OUTPUT_QUIET RESULT_VARIABLE status)
    if(status EQUAL 0)
      file(TOUCH ${folder}/node_modules/${lock})
    endif()
  endif()
  if(EXISTS ${library} AND EXISTS ${folder}/node_modules/${lock})
    set(${result} ${library} PARENT_SCOPE)
  else()
    message(NOTICE "Cytoscape.js could not be fetched with npm, so the page of `reachdb serve` will "
                   "not draw the network. All else works. See docs/server.md.")
  endif()
endfunction()

block()
  set(web ${CMAKE_CURRENT_LIST_DIR})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${web}/package-lock.json)
  set(cytoscape ${REACHDB_CYTOSCAPE})
  if(NOT cytoscape)
    reachdb_fetch_cytoscape(${web} cytoscape)
  endif()

  file(GLOB files CONFIGURE_DEPENDS ${web}/page/* ${web}/openapi.json)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/assets.cc)
  add_custom_command(
    OUTPUT ${source}
    COMMAND ${CMAKE_COMMAND} "-DFILES=${files}" -DCYTOSCAPE=${cytoscape} -DSOURCE=${source}
            -P ${web}/embed.cmake
    DEPENDS ${files} ${cytoscape} ${web}/embed.cmake
    COMMENT "Embedding the page" VERBATIM)
  add_library(reachdb_assets STATIC ${source})
  target_include_directories(reachdb_assets PRIVATE ${PROJECT_SOURCE_DIR}/src)
  set_target_properties(reachdb_assets PROPERTIES UNITY_BUILD OFF)
endblock()
