# The benchmark's own tests sit beside it.
add_test(NAME Bench COMMAND Python3::Interpreter -B -m unittest discover -s bench -p *_test.py
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
