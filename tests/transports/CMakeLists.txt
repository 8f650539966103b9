reachdb_python_tests(Transports simulator switches nats mpi)
