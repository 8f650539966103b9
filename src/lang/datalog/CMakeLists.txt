reachdb_component(datalog LINK reachdb_path)
