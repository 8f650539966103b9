find_package(Threads REQUIRED)

reachdb_component(durable LINK reachdb_formats absl::flat_hash_map Threads::Threads)
