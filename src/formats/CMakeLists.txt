find_package(ZLIB REQUIRED)
find_package(BZip2 REQUIRED)
find_package(EXPAT REQUIRED)
find_package(SQLite3 REQUIRED)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)

reachdb_component(formats LINK reachdb_base ZLIB::ZLIB BZip2::BZip2 PkgConfig::zstd EXPAT::EXPAT
                  SQLite::SQLite3)
