reachdb_component(base LINK fmt::fmt absl::hash)

set_source_files_properties(formatting.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
