find_package(ZLIB REQUIRED)
find_package(BZip2 REQUIRED)
find_package(EXPAT REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)

reachdb_component(formats LINK reachdb_base ZLIB::ZLIB BZip2::BZip2 PkgConfig::zstd EXPAT::EXPAT
                  SQLite::SQLite3 Threads::Threads)

# Keeps libosmium out of the rebuilds of everything else here.
set_source_files_properties(osm.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
