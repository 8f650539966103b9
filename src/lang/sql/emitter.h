#pragma once

#include <map>
#include <string>

#include "lang/sql/blocks.h"
#include "lang/sql/plan.h"
#include "lang/sql/rule_writer.h"

namespace reachdb::sql {

// Plans to rules. Operators add to blocks, and a relation is made only where one must be, so a
// select-project-join is one rule. It writes rules that nothing may read: see tidy.h.
class Emitter {
 public:
  explicit Emitter(Program& program) : writer_(program) {}

  // Lets later plans scan the group's members.
  Status Define(const DefinitionGroup& group);
  // The relation whose leading columns are the definition's rows, with their repeats.
  const std::string& RelationOf(const Definition& definition) const;
  // The same for `columns` of a plan. The user sees the leading ones, by `names`.
  Result<std::string> Store(const Plan& plan, const Variables& columns,
                            const std::vector<std::string>& names, RuleWriter::Origin origin);

 private:
  // What the reader of a plan's rows cares about.
  struct Demand {
    VariableSet variables;
    bool duplicates = false;  // If false, each row may come any number of times but none.
  };

  // A definition is emitted both ways, and each reader takes the cheapest that will do.
  struct Forms {
    Stored set;
    Stored bag;
  };

  Blocks Emit(const Plan& plan, const Demand& demand, const Context* context);
  Blocks EmitScan(const Plan& plan, const Demand& demand);
  Blocks EmitFilter(const Plan& plan, Demand demand, const Context* context);
  Blocks EmitExtend(const Plan& plan, Demand demand, const Context* context);
  Blocks EmitJoin(const Plan& plan, const Demand& demand, const Context* context);
  Blocks EmitUnion(const Plan& plan, const Demand& demand, const Context* context);
  Blocks EmitDistinct(const Plan& plan, const Demand& demand, const Context* context);
  Blocks EmitGroup(const Plan& plan, const Demand& demand, const Context* context);
  Blocks EmitFirst(const Plan& plan, Demand demand, const Context* context);
  Blocks EmitWith(const Plan& plan, const Demand& demand, const Context* context);

  Blocks InnerJoin(const Context& left, const Plan& right, const Demand& demand);
  Blocks LeftJoin(const Context& left, const Plan& right, const Demand& demand);
  Blocks SemiJoin(const Context& left, const Plan& right, bool negated);

  // The same rows in at most `most` blocks.
  Blocks Narrow(Blocks blocks, size_t most, const Demand& demand, const Context* context);
  Atom EmitAggregation(const Aggregation& aggregation, const Variables& keys, Blocks blocks,
                       const Context* context);

  // Fails if `relation`, which `plan` was emitted for, is part of a recursion that is still open.
  void RequireFinished(const std::string& relation, const Plan& plan, std::string_view construct);

  void DefineGroup(const DefinitionGroup& group, const Context* context);
  void DefinePlain(const Definition& definition, const Context* context);
  void DefineRecursive(const DefinitionGroup& group, const Context* context);
  Variables ParametersOfGroup(const DefinitionGroup& group, const Context* context) const;

  RuleWriter writer_;
  std::map<const Definition*, Forms> defined_;
};

}  // namespace reachdb::sql
