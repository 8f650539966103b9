# The benchmark's own tests sit beside it.
add_test(NAME Bench COMMAND Python3::Interpreter -B -m unittest discover -s bench -p *_test.py
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})

# bench/run compiles this peer itself. The target tells clang-tidy how.
add_library(boost_peer OBJECT EXCLUDE_FROM_ALL
            ${PROJECT_SOURCE_DIR}/bench/peers/boost/product_dijkstra.cc)
