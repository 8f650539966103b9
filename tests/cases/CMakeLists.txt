if(TARGET reachdb_database)
  reachdb_test(cases_test SOURCES cases_test.cc LINK reachdb_database reachdb_formats)
  # A new case relinks the program, which is what makes CTest list its tests again.
  file(GLOB_RECURSE cases CONFIGURE_DEPENDS *.test)
  set_target_properties(cases_test PROPERTIES LINK_DEPENDS "${cases}")
endif()
