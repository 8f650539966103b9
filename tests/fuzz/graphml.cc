#include "fuzz/tables.h"

namespace reachdb::fuzz {
namespace {

const Target kGraphMl("graphml",
                      [](std::string_view bytes) { return ReadGraph("graph.graphml", bytes); });

}  // namespace
}  // namespace reachdb::fuzz
