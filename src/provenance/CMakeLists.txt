reachdb_component(provenance LINK reachdb_bdd reachdb_engine absl::flat_hash_map)
