# Writes SOURCE, which defines Assets() of src/server/assets.h, from FILES and CYTOSCAPE.

function(embed name file)
  file(READ ${file} hex HEX)
  file(SIZE ${file} size)
  string(REGEX REPLACE "(..)" "\\\\x\\1" escaped "${hex}")
  set(entries "${entries}    {\"${name}\", {\"${escaped}\", ${size}}},\n" PARENT_SCOPE)
endfunction()

foreach(file ${FILES})
  file(RELATIVE_PATH name ${CMAKE_CURRENT_LIST_DIR} ${file})
  embed(${name} ${file})
endforeach()
if(CYTOSCAPE)
  embed(page/cytoscape.js ${CYTOSCAPE})
endif()

file(WRITE ${SOURCE} "#include \"server/assets.h\"

std::span<const reachdb::server::Asset> reachdb::server::Assets() {
  static constexpr Asset kAssets[] = {
${entries}  };
  return kAssets;
}
")
