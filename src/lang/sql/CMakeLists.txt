find_library(PG_QUERY_LIBRARY NAMES libpg_query.a pg_query REQUIRED)
reachdb_component(sql LINK reachdb_rules ${PG_QUERY_LIBRARY})
