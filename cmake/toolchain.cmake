# Language level, warnings, and the tools that keep rebuilds quick.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The Python module links the same objects as the programs. Hidden symbols keep calls direct.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

# A unity build, which the Makefile asks for, compiles each target as one file.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
if(CMAKE_UNITY_BUILD)
  # Such a file names its sources in full, so ccache can match it with that of another checkout only
  # once it is preprocessed, and only if __FILE__ does not tell them apart.
  add_compile_options(-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=)
  set(REACHDB_CCACHE_MODE CCACHE_NODEPEND=1)
endif()

# Designated initialisers leave fields to their defaults on purpose.
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC 12 raises these falsely inside std::string and std::variant.
  add_compile_options(-Wno-restrict -Wno-maybe-uninitialized)
endif()

# Only the product is optimised: tests take longer to compile than to run.
if(REACHDB_SANITIZE OR REACHDB_FUZZ)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
  set(REACHDB_PRODUCT_OPTIMIZATION -O0)
elseif(REACHDB_RACES)
  add_compile_options(-fsanitize=thread -g1)
  add_link_options(-fsanitize=thread)
  set(REACHDB_PRODUCT_OPTIMIZATION -O0)
else()
  add_compile_definitions(NDEBUG)  # For the libraries' assertions. REACHDB_CHECK is always on.
  set(REACHDB_PRODUCT_OPTIMIZATION -O2)
endif()
if(REACHDB_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link -Wno-deprecated-declarations)
  set(REACHDB_PRODUCT_OPTIMIZATION -O1)
endif()

find_program(REACHDB_CCACHE ccache)
if(REACHDB_CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER
      ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${REACHDB_CCACHE_MODE}
      ${REACHDB_CCACHE})
endif()

find_program(REACHDB_MOLD mold)
if(REACHDB_MOLD)
  add_link_options(-fuse-ld=mold)
endif()
