find_package(SQLite3 REQUIRED)

reachdb_component(provenance LINK reachdb_datalog SQLite::SQLite3 reachdb_bdd reachdb_engine)
