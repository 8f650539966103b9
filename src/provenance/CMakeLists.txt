find_package(SQLite3 REQUIRED)

reachdb_component(provenance LINK reachdb_datalog SQLite::SQLite3 absl::flat_hash_set absl::hash
                  reachdb_bdd reachdb_engine absl::flat_hash_map)
