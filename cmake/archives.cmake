# reachdb_prefer_archives(TARGET) links a program with the archives of its libraries, where they
# are installed. Each shared library costs memory and time at every start, used or not.
#
# mold takes a symbol from the first file that offers it, so archives that are named first win, and
# the shared libraries are left unneeded. Under another linker the program links as usual.
function(reachdb_prefer_archives target)
  if(NOT REACHDB_MOLD OR REACHDB_SANITIZE OR REACHDB_RACES)
    return()
  endif()
  set(folder /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE})
  file(GLOB archives ${folder}/libabsl_*.a)
  foreach(name z bz2 zstd expat sqlite3 re2 edit tinfo bsd md protobuf-c)
    if(EXISTS ${folder}/lib${name}.a)
      list(APPEND archives ${folder}/lib${name}.a)
    endif()
  endforeach()
  target_link_options(${target} PRIVATE ${archives} -static-libstdc++ -static-libgcc
                      LINKER:--as-needed LINKER:--gc-sections)
endfunction()
