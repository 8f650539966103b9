#include "fuzz/tables.h"

namespace reachdb::fuzz {
namespace {

const Target kDimacs("dimacs", [](std::string_view bytes) { return ReadGraph("graph.gr", bytes); });

}  // namespace
}  // namespace reachdb::fuzz
