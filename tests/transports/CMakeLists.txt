reachdb_python_tests(Transports simulator switches traffic nats mpi)
