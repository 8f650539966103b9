#include "fuzz/harness.h"
#include "lang/path/automaton.h"
#include "lang/path/syntax.h"

namespace reachdb::fuzz {
namespace {

bool BuildPathAutomaton(std::string_view text) {
  const Source source{"input", std::string(text)};
  const Result<paths::Pattern> pattern = paths::ParsePattern({&source, 0, text.size()});
  if (!Accepted(pattern)) return false;
  const Result<paths::Automaton> automaton = paths::BuildAutomaton(*pattern);
  if (!Accepted(automaton)) return false;
  for (const paths::State& state : automaton->states) {
    for (const paths::Move& move : state.moves) REACHDB_CHECK(move.to < automaton->states.size());
  }
  return !paths::ListStates(*automaton).empty();
}

const Target kPath("path", BuildPathAutomaton);

}  // namespace
}  // namespace reachdb::fuzz
