#include "fuzz/tables.h"

namespace reachdb::fuzz {
namespace {

const Target kGml("gml", [](std::string_view bytes) { return ReadGraph("graph.gml", bytes); });

}  // namespace
}  // namespace reachdb::fuzz
