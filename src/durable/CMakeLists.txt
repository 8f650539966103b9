find_package(Threads REQUIRED)

reachdb_component(durable LINK reachdb_formats Threads::Threads)
