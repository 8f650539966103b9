#pragma once

#include <cstddef>
#include <map>
#include <string_view>
#include <vector>

#include "database/generation.h"
#include "reachdb/database.h"

namespace reachdb {

// Answers what the outputs alone do not. A question is compiled with the program, less the rules
// of whatever is live, and run by a passing engine on copies of the rows that it can match.
class Asker {
 public:
  // Both must outlive this.
  Asker(const Generation& generation, const Options& options, DatabaseState::Setup setup);

  // As in Database.
  std::vector<RelationInfo> Relations() const;
  Status Read(std::string_view name, const Database::RowVisitor& visit,
              const std::map<size_t, Value>& where);
  Result<Answer> Ask(const ProgramText& question, size_t max_rows);

 private:
  // Where the live engine has all the rows of a relation, in its leading columns.
  struct Supply {
    RelationId relation = 0;
    size_t arity = 0;
  };
  using Supplies = std::map<std::string, Supply>;

  Supplies FindSupplies(const Program& program) const;
  void Select(Supply supply, const std::map<size_t, Value>& where,
              const Database::RowVisitor& visit) const;
  Result<std::unique_ptr<DatabaseState>> Evaluate(Program program);
  Status Compute(const std::string& name, const Database::RowVisitor& visit,
                 const std::map<size_t, Value>& where);

  const Generation* generation_;
  DatabaseState* live_;
  Options options_;
  DatabaseState::Setup setup_;
};

}  // namespace reachdb
