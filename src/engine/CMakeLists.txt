reachdb_component(engine LINK reachdb_rules reachdb_store absl::flat_hash_map absl::function_ref
                              absl::inlined_vector)
