reachdb_test(durable_test
             SOURCES simulated_disk.cc starving.cc crash_test.cc file_test.cc revision_test.cc
                     sharing_test.cc starvation_test.cc
             LINK reachdb_database)

reachdb_python_tests(Durable storage shell)
