find_package(Threads REQUIRED)
include(${PROJECT_SOURCE_DIR}/web/assets.cmake)

reachdb_component(server LINK reachdb_database reachdb_formats reachdb_assets Threads::Threads)
