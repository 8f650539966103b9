#include "database/chances.h"

#include <utility>

#include "base/check.h"
#include "provenance/outlook/outlook.h"
#include "provenance/outlook/straightening.h"

namespace reachdb {

ChanceQuestion::ChanceQuestion(DatabaseState& state, Program program, std::vector<Row> rows)
    : state_(&state),
      program_(std::move(program)),
      rows_(std::move(rows)),
      doubles_(provenance::HasDoubling(program_)) {}

Result<ChanceQuestion> ChanceQuestion::About(DatabaseState& state, const std::string& relation,
                                             std::vector<Row> rows) {
  std::optional<Row> lone;
  if (rows.size() == 1) lone = std::exchange(rows.front(), {});
  REACHDB_ASSIGN(Program program, state.witnesses().ProgramFor(relation, lone));
  return ChanceQuestion(state, std::move(program), std::move(rows));
}

Result<std::optional<std::vector<double>>> ChanceQuestion::Answer(const ChanceOfFact& chance,
                                                                  Method method) const {
  Engine& engine = state_->engine();
  engine.Begin();
  return provenance::Effort::Run(
      [&](uint64_t steps) { return engine.Spend(steps); },
      [&](provenance::Effort& effort) { return Answer(chance, method, effort); });
}

std::optional<std::vector<double>> ChanceQuestion::Answer(const ChanceOfFact& chance, Method method,
                                                          provenance::Effort& effort) const {
  effort.set_max_bytes(state_->limits().max_memory_bytes.value_or(UINT64_MAX));
  const auto scan = [&](const std::string& relation, const provenance::ChanceVisitor& visit) {
    Engine& engine = state_->engine();
    std::vector<Row> rows;
    engine.Scan(engine.Find(state_->compiled().bases.at(relation)),
                program_.relations.at(relation).columns.size(),
                [&](const Row& row) { rows.push_back(row); });
    if (const Status read = engine.health(); !read.ok()) provenance::Effort::Fail(read.error());
    for (const Row& row : rows) {
      const Result<double> stays = chance(relation, row);
      if (!stays.ok()) provenance::Effort::Fail(stays.error());
      visit(row, *stays);
    }
  };
  if (method != Method::kAllRows) {
    auto found = provenance::ProbabilitiesByRungs(program_, scan, rows_, effort);
    if (found || method == Method::kRungs) return found;
  }
  return provenance::ProbabilitiesInAllWorlds(program_, scan, rows_, effort);
}

}  // namespace reachdb
