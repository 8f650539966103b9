reachdb_component(datalog LINK reachdb_rules)
