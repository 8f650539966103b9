reachdb_component(store LINK reachdb_base)
