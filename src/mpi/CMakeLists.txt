# reachdb-mpi is built wherever MPI is installed. No other program links MPI.
find_package(MPI QUIET COMPONENTS C)
if(NOT MPI_FOUND)
  return()
endif()

add_executable(reachdb-mpi main.cc exchange.cc rank.cc shares.cc)
target_compile_options(reachdb-mpi PRIVATE ${REACHDB_PRODUCT_OPTIMIZATION})
target_compile_definitions(reachdb-mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(reachdb-mpi PRIVATE reachdb_cli MPI::MPI_C)
