reachdb_component(rules LINK reachdb_base)
