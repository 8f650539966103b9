reachdb_component(path LINK reachdb_rules)
