#include "fuzz/harness.h"
#include "provenance/proql/query.h"

namespace reachdb::fuzz {
namespace {

const Target kProql("proql", [](std::string_view text) {
  const Source source{"input", std::string(text)};
  return Accepted(proql::ParseQuery(source));
});

}  // namespace
}  // namespace reachdb::fuzz
