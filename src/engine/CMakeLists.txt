reachdb_component(engine LINK reachdb_rules reachdb_store reachdb_bdd absl::flat_hash_set absl::flat_hash_map absl::function_ref
                              absl::inlined_vector)
