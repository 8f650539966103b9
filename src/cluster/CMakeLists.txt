reachdb_component(cluster LINK reachdb_engine reachdb_formats ${CMAKE_DL_LIBS}
                  TEST_LINK reachdb_datalog reachdb_sql)
