reachdb_component(database
                  LINK reachdb_datalog reachdb_sql reachdb_formats reachdb_engine absl::hash)
target_compile_definitions(reachdb_database PRIVATE REACHDB_VERSION="${PROJECT_VERSION}")
