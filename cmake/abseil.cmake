# Abseil's hash tables assume that no allocation fails: one that does leaves a table with its new
# capacity over its old array, or with a slot that is marked full and holds nothing. reachdb goes on
# after a lack of memory, so it compiles against a copy of that header which undoes both steps.
# The layout stays the same. The tests of a lack of memory tell if a release needs other edits.
function(reachdb_mend_hash_tables)
  set(header absl/container/internal/raw_hash_set.h)
  get_target_property(hints absl::raw_hash_set INTERFACE_INCLUDE_DIRECTORIES)
  find_path(REACHDB_ABSEIL_INCLUDE ${header} HINTS ${hints} REQUIRED)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${REACHDB_ABSEIL_INCLUDE}/${header})
  file(READ ${REACHDB_ABSEIL_INCLUDE}/${header} original)

  string(REGEX REPLACE "(capacity_ = new_capacity;[ \n]+)(initialize_slots\\(\\);)"
                       "\\1try { \\2 } catch (...) { capacity_ = old_capacity; throw; }"
                       grown "${original}")
  string(REGEX REPLACE "(void emplace_at\\(size_t i, [^{]*{[ \n]+)(PolicyTraits::construct[^;]*;)"
                       "\\1try { \\2 } catch (...) { erase_meta_only(iterator_at(i)); throw; }"
                       mended "${grown}")
  if("${grown}" STREQUAL "${original}" OR "${mended}" STREQUAL "${grown}")
    message(WARNING "With this release of Abseil, reachdb may crash when memory runs out.")
    return()
  endif()
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/abseil/${header} CONTENT "@mended@" @ONLY)
  target_include_directories(absl::raw_hash_set SYSTEM BEFORE INTERFACE ${PROJECT_BINARY_DIR}/abseil)
endfunction()

reachdb_mend_hash_tables()
