reachdb_component(base LINK fmt::fmt)
