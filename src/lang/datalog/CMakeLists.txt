pkg_check_modules(re2 REQUIRED IMPORTED_TARGET GLOBAL re2)
reachdb_component(datalog LINK reachdb_path PkgConfig::re2)
