reachdb_component(bdd LINK reachdb_base)
